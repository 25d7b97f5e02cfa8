use super::{super::scan_field, *};

/// `§` is where the secret goes.
const KEY_PLACES: &str = r#"
    api_key = "§"
    const apiKey = '§';
    const apiKey: string = `§`;
    const apiKey =⏎    "§";
    clientSecret := "§"
    var authToken string = "§"
    const API_TOKEN: &'static str = "§";
    let secret = String::from("§");
    api_key: Optional[str] = "§"
    SECRET_KEY = b'§'
    signingKey = []byte("§")
    private static final String ACCESS_TOKEN = "§";
    client.setApiKey("§");
    #define API_KEY "§"
    'api_secret' => '§',
    :auth_token => "§"
    define('AUTH_KEY', '§');
    os.environ["SERVICE_TOKEN"] = "§"
    key = os.getenv("API_KEY", "§")
    key = os.environ.get("API_KEY") or "§"
    const key = process.env.API_KEY || '§';
    const key = process.env.API_KEY ?? "§";
    env::var("API_KEY").unwrap_or("§".into())
    Client(region=region, api_key="§")
    if token == "§":
    {"name":"a","accessToken":"§","b":1}
    "{\"api_key\": \"§\"}"
    "{\\\"api_key\\\":\\\"§\\\"}"
    "A=1\nAPI_KEY=§\nB=2"
      secret_key_base: §
    api-key: § # production
    token: >-⏎  §⏎next: 1
    - name: API_TOKEN⏎  value: §
    {"name": "API_TOKEN", "value": "§"}
    app.client.secret=§
    <apiKey>§</apiKey>
    <add key="ApiKey" value="§" />
    <string name="maps_api_key">§</string>
    <key>API_KEY</key>⏎<string>§</string>
    export MAILER_KEY=§
    API_KEY_PROD=§
    GH_PAT=§
    get(url, auth=("me", "§"))
    HTTPBasicAuth(user, "§")
    TOKEN_GITHUB=§
    SECRET_KEY_FOR_SESSIONS=§
    char api_key[] = "§";
    api_key: str = Field(default="§")
    ENV["API_TOKEN"] ||= "§"
    variable "api_token" {⏎  default = "§"⏎}
    **API key:** `§`
    datadogKey: "§"
    TOKEN=${TOKEN:-§}
    ENV API_TOKEN §
    ENV API_TOKEN=§ OTHER=1
    //registry.npmjs.org/:_authToken=§
    deploy --token § --force
    deploy --api-key=§
    curl -H "Authorization: Bearer §" https://host
    curl -H 'X-Api-Key: §'
    Authorization: token §
    {"Authorization": "Bearer §"}
    headers.set("Authorization", "Bearer §")
    curl -u §: https://host
    https://host/v1?a=1&access_token=§&b=2
    AccountName=a;AccountKey=§;EndpointSuffix=core.windows.net
    My API key is §.
"#;

const PASSWORD_PLACES: &str = r#"
    password = "§"
    DB_PASSWORD=§
    DB_PASS='§'
    PGPASSWORD=§ psql
      password: §
    password = §
    spring.datasource.password=§
    {"dbPassword": "§"}
    <password>§</password>
    Server=db;User Id=app;Password=§;Encrypt=true
    "Server=db;Pwd=§"
    postgresql://app:§@db.internal:5432/app
    mongodb+srv://app:§@cluster0.mongodb.net/app?retryWrites=true
    redis://:§@cache:6379/0
    curl -s \⏎  -u 'me:§' https://host
    mysql -h db -p'§' app
    sshpass -p '§' ssh -p 22 host
    docker login -u me -p § registry
    tool --password=§
    CREATE USER app WITH PASSWORD '§';
    CREATE USER app IDENTIFIED BY '§';
"#;

fn assert_found(places: &str, percent: usize, mut make: impl FnMut() -> String) {
    let mut failures = Vec::new();
    for place in cases(places) {
        let is_missed =
            |secret: &String| !matches!(found(&place.replace('§', secret))[..], [(_, text)] if text == secret);
        let missed: Vec<String> = (0..200).map(|_| make()).filter(is_missed).collect();
        if missed.len() > 2 * (100 - percent) {
            failures.push(format!("{place}: {} such as {:?}", missed.len(), &missed[..missed.len().min(3)]));
        }
    }
    assert_none(failures);
}

#[test]
fn generated_keys() {
    let mut random = Rng::with_seed(4);
    for (alphabet, length) in [(LETTERS_AND_DIGITS, 24), (HEX, 32), (BASE64, 44), (&LETTERS_AND_DIGITS[26..], 32)] {
        assert_found(KEY_PLACES, 98, || draw(&mut random, alphabet, length));
    }
    assert_found(KEY_PLACES, 99, || [8, 4, 4, 4, 12].map(|length| draw(&mut random, HEX, length)).join("-"));
}

#[test]
fn generated_passwords() {
    let mut random = Rng::with_seed(5);
    assert_found(PASSWORD_PLACES, 97, || draw(&mut random, LETTERS_AND_DIGITS, 16));
    assert_found(PASSWORD_PLACES, 96, || draw(&mut random, &format!("{LETTERS_AND_DIGITS}!@#$%^*_-"), 16));
}

#[test]
fn passwords_that_people_make() {
    let mut random = Rng::with_seed(6);
    assert_found(PASSWORD_PLACES, 100, || {
        let mut word = || random.choice(["Harbor", "W1nter", "maple", "Tr0mbone", "Falcon", "r1ver"]).unwrap();
        let (first, second) = (word(), word());
        format!(
            "{first}{}{second}{}{}",
            draw(&mut random, "!#$*_", 1),
            random.u32(10..2030),
            draw(&mut random, "!#", 1)
        )
    });
}

#[test]
fn basic_credentials_are_judged_by_what_they_hold() {
    let real = encode(format!("app:{}", draw(&mut Rng::with_seed(7), LETTERS_AND_DIGITS, 14)).as_bytes());
    for place in ["Authorization: Basic §", r#"{"auth": "§"}"#] {
        assert_eq!(found(&place.replace('§', &real)), [("authorization header", &*real)]);
        assert_eq!(found(&place.replace('§', &encode(b"username:password"))), []);
    }
}

#[test]
fn parsed_fields() {
    let key = draw(&mut Rng::with_seed(8), LETTERS_AND_DIGITS, 32);
    let ranges =
        |name, value: &str| Vec::from_iter(scan_field(name, value).iter().map(|at| (at.range.start, at.range.end)));
    assert_eq!(ranges("api_key", &key), [(0, 32)]);
    assert_eq!(ranges("Authorization", &format!("Bearer {key}")), [(7, 39)]);
    assert_eq!(ranges("body", &format!("token={key}")), [(6, 38)]);
    for (name, value) in [("next_page_token", &*key), ("id", &key), ("password", "${PASSWORD}"), ("token", " ")] {
        assert_eq!(ranges(name, value), []);
    }
}
