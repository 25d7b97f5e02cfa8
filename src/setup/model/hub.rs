//! Fetches a pinned model from Hugging Face, or from the mirror that `HF_ENDPOINT` names.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, ensure};

use super::Progress;
use crate::store::model::checksum;
use crate::system::environment::Environment;
use crate::system::{files, network};

const ENDPOINT: &str = "https://huggingface.co";
/// The limit for downloading one file. The largest has 470 MB.
const TIMEOUT: Duration = Duration::from_secs(2 * 3600);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(60);
const MAX_TRIES: u32 = 6;
const MAX_WAIT: Duration = Duration::from_secs(300);

pub struct Pin {
    pub model: &'static str,
    revision: &'static str,
    file: &'static str,
    bytes: u64,
    sha256: &'static str,
}

fn pins() -> impl Iterator<Item = Pin> {
    include_str!("pins.txt").lines().filter_map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
        [model, revision, file, bytes, sha256] => {
            Some(Pin { model, revision, file, bytes: bytes.parse().ok()?, sha256 })
        }
        _ => None,
    })
}

/// The default is first.
pub fn names() -> Vec<&'static str> {
    let mut names: Vec<&str> = pins().map(|pin| pin.model).collect();
    names.dedup();
    names
}

/// The name may leave out its owner.
pub fn pins_of(name: &str) -> Vec<Pin> {
    let is_named = |pinned: &str| pinned.eq_ignore_ascii_case(name);
    pins().filter(|pin| is_named(pin.model) || pin.model.rsplit('/').next().is_some_and(is_named)).collect()
}

/// Why a try failed, and how long to wait before the next. With no wait, another would fail too.
struct Failure {
    error: anyhow::Error,
    wait: Option<Duration>,
}

struct Download<'a> {
    url: &'a str,
    login: Option<&'a str>,
    pin: &'a Pin,
    progress: Progress<'a>,
}

impl Download<'_> {
    /// Asks for what `file` still lacks, and appends it.
    fn try_the_rest(&self, client: &ureq::Agent, file: &mut File, pause: Duration) -> Result<(), Failure> {
        let lasting = |error: anyhow::Error| Failure { error, wait: None };
        let passing = |error: anyhow::Error| Failure { error, wait: Some(pause) };
        let mut start = file.seek(SeekFrom::End(0)).map_err(|error| lasting(error.into()))?;
        let mut request = client.get(self.url).config().timeout_connect(Some(CONNECT_TIMEOUT)).build();
        if let Some(login) = self.login {
            request = request.header("Authorization", login);
        }
        if start > 0 {
            request = request.header("Range", format!("bytes={start}-"));
        }
        // An address that can't be reached at all is most likely wrong.
        let response =
            request.call().map_err(|error| if start > 0 { passing(error.into()) } else { lasting(error.into()) })?;
        let status = response.status();
        if !status.is_success() {
            let asked = response.headers().get("Retry-After").and_then(|value| value.to_str().ok()?.parse().ok());
            let wait = asked.map_or(pause, Duration::from_secs);
            let may_pass = (status == 429 || status.is_server_error()) && wait <= MAX_WAIT;
            return Err(Failure { error: anyhow!("the server answered {status}"), wait: may_pass.then_some(wait) });
        }
        // A server that knows no ranges sends all of it again.
        if status != 206 {
            start =
                file.set_len(0).and_then(|()| file.seek(SeekFrom::Start(0))).map_err(|error| lasting(error.into()))?;
        }
        let left = self.pin.bytes.saturating_sub(start);
        let mut body =
            (self.progress)(self.pin.file, left, Box::new(response.into_body().into_reader().take(left + 1)));
        let is_full =
            |error: &io::Error| matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded);
        io::copy(&mut body, file)
            .map(drop)
            .map_err(|error| if is_full(&error) { lasting(error.into()) } else { passing(error.into()) })
    }

    fn save(&self, to: &Path) -> Result<()> {
        let (client, mut file) = (network::download_client(self.url, TIMEOUT)?, files::private::open_to_update(to)?);
        for tries in 1.. {
            match self.try_the_rest(&client, &mut file, Duration::from_millis(250 << tries)) {
                Ok(()) => break,
                Err(Failure { wait: Some(wait), .. }) if tries < MAX_TRIES => std::thread::sleep(wait),
                Err(failure) => return Err(failure.error),
            }
        }
        file.sync_all()?;
        ensure!(checksum(to)? == self.pin.sha256, "its checksum is wrong, so nothing was installed");
        Ok(())
    }
}

pub fn download(
    environment: &Environment,
    pins: &[Pin],
    folder: &Path,
    progress: Progress,
) -> Result<Vec<&'static str>> {
    let endpoint = environment.variable("HF_ENDPOINT").filter(|address| !address.is_empty()).unwrap_or(ENDPOINT);
    network::check_url(endpoint).map_err(|problem| anyhow!("HF_ENDPOINT: {problem}"))?;
    let token = environment.variable("HF_TOKEN").map(str::trim).filter(|token| !token.is_empty());
    let login = network::login_in(endpoint).or(token.map(|token| format!("Bearer {token}")));
    for pin in pins {
        let url = format!("{}/{}/resolve/{}/{}", endpoint.trim_end_matches('/'), pin.model, pin.revision, pin.file);
        Download { url: &url, login: login.as_deref(), pin, progress }
            .save(&folder.join(pin.file))
            .with_context(|| format!("{} from {}", pin.file, network::without_credentials(endpoint)))?;
    }
    Ok(pins.iter().map(|pin| pin.file).collect())
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::net::TcpListener;

    use super::*;

    const PIN: Pin = Pin {
        model: "a/b",
        revision: "1",
        file: "digits",
        bytes: 10,
        sha256: "84d89877f0d4041efb6bf91a16f0248f2fd573e6af05c19f96bedb9f882f7882",
    };

    /// Downloads from a server that gives these answers in turn, and returns the head of each request.
    fn requests(login: &str, token: &str, answers: &[&str]) -> Vec<String> {
        let (listener, folder) = (TcpListener::bind("127.0.0.1:0").unwrap(), tempfile::tempdir().unwrap());
        let endpoint = format!("http://{login}{}", listener.local_addr().unwrap());
        let environment = Environment::scratch(folder.path(), &[("HF_ENDPOINT", &endpoint), ("HF_TOKEN", token)]);
        let answers: Vec<String> = answers.iter().map(|answer| format!("HTTP/1.1 {answer}")).collect();
        let server = std::thread::spawn(move || {
            let serve = |answer: &String| {
                let (mut stream, _) = listener.accept().unwrap();
                let lines = BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
                let head = lines.collect::<Vec<_>>().join("\n");
                stream.write_all(answer.replacen("\r\n", "\r\nConnection: close\r\n", 1).as_bytes()).unwrap();
                head
            };
            answers.iter().map(serve).collect()
        });
        download(&environment, &[PIN], folder.path(), &|_, _, body| body).unwrap();
        assert_eq!(std::fs::read(folder.path().join("digits")).unwrap(), b"0123456789");
        server.join().unwrap()
    }

    const CUT: &str = "200 OK\r\nContent-Length: 10\r\n\r\n0123";
    const WHOLE: &str = "200 OK\r\nContent-Length: 10\r\n\r\n0123456789";

    #[test]
    fn it_tries_again_after_a_429_and_goes_on_where_it_was_cut() {
        let busy = "429 Too Many Requests\r\nRetry-After: 0\r\nContent-Length: 0\r\n\r\n";
        let heads = requests("", "hf_mine", &[CUT, busy, "206 Partial Content\r\nContent-Length: 6\r\n\r\n456789"]);
        assert!(heads[2].contains("bytes=4-") && heads[2].contains("Bearer hf_mine"), "{heads:?}");
    }

    #[test]
    fn it_begins_again_without_ranges_and_decodes_a_password() {
        let heads = requests("me:p%40ss@", "", &[CUT, WHOLE]);
        assert!(heads[0].contains("Basic bWU6cEBzcw=="), "{heads:?}");
    }
}
