//! One suite for both back ends.

use std::time::Duration;

use super::{Address, Backend, Entry, Fetched, Mirror, Timeout, fingerprint, local::Local, redis::Redis};

#[path = "../../../tests/common/redis_server.rs"]
#[allow(dead_code, reason = "the command-line tests use the rest")]
mod redis_server;

fn keeps_its_promises<B: Backend>(connect: impl Fn() -> B + Sync) {
    let backend = connect();
    let hour = Duration::from_secs(3600);
    let of = |owner: &str, value: &str| Entry { owner: owner.into(), value: value.into() };
    assert_eq!(backend.put("t", "a/../k", &of("ab", "a long value"), hour).unwrap(), None);
    assert_eq!(backend.put("t", "a/../k", &of("a", "x"), hour).unwrap(), Some(of("ab", "a long value")));
    assert_eq!(backend.put("t", "a/../k", &of("ab", "short"), hour).unwrap(), None);
    backend.remove("t", &["a/../k".into()], "a").unwrap();
    backend.put("t", "brief", &of("a", "x"), Duration::from_millis(1)).unwrap();
    std::thread::sleep(Duration::from_millis(20));
    assert_eq!((backend.list("t").unwrap(), backend.get("t", "brief").unwrap()), (vec![of("ab", "short")], None));
    backend.remove("t", &["a/../k".into(), "absent".into()], "ab").unwrap();
    assert_eq!((backend.list("t").unwrap(), backend.list("other").unwrap()), (vec![], vec![]));

    let wins = |owner: usize| {
        let backend = connect();
        (0..20)
            .filter(|key| backend.put("race", &key.to_string(), &of(&owner.to_string(), ""), hour).unwrap().is_none())
            .count()
    };
    let won: usize = std::thread::scope(|scope| {
        (0..8)
            .map(|owner| scope.spawn(move || wins(owner)))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .sum()
    });
    assert_eq!(won, 20);
}

#[test]
fn files_keep_the_promises() {
    let folder = tempfile::tempdir().unwrap();
    keeps_its_promises(|| Local { folder: folder.path().to_owned() });
}

#[test]
#[ignore = "needs redis-server"]
fn redis_keeps_the_promises() {
    let server = redis_server::RedisServer::start(&[]);
    keeps_its_promises(|| {
        Redis::start(Address::of_url(&server.url()).unwrap(), "test", Timeout::Total(Duration::from_secs(30)))
    });
}

#[test]
fn a_change_made_during_a_round_outlasts_that_round() {
    let folder = tempfile::tempdir().unwrap();
    let mirror = Mirror::in_folder(folder.path().to_owned());
    let hour = Duration::from_secs(3600);
    let of = |value: &str| Entry { owner: "me".into(), value: value.into() };
    let on_redis = |key: &str, value: &str| Fetched { name: fingerprint(key), entry: of(value), lifetime: hour };
    mirror.take_in("claims", &[on_redis("withdrawn", "x")]).unwrap();
    ["renewed", "released", "settled"]
        .iter()
        .for_each(|key| drop(mirror.put("claims", key, &of("old"), hour).unwrap()));
    let sent = mirror.outbox().waiting().unwrap();

    mirror.put("claims", "renewed", &of("new"), hour).unwrap();
    mirror.remove("claims", &["released".into()], "me").unwrap();
    assert_eq!(sent.iter().filter(|change| mirror.outbox().settle(change).unwrap()).count(), 1);
    mirror.take_in("claims", &["renewed", "released", "settled"].map(|key| on_redis(key, "old"))).unwrap();

    let held = ["renewed", "released", "settled", "withdrawn"].map(|key| mirror.get("claims", key).unwrap());
    assert_eq!(held, [Some(of("new")), None, Some(of("old")), None]);
    let left: Vec<_> =
        mirror.outbox().waiting().unwrap().into_iter().map(|change| (change.key, change.value)).collect();
    assert_eq!(left, [("renewed".into(), Some("new".into())), ("released".into(), None)]);
}
