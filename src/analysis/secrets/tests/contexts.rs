use super::{
    super::{redact_for_log, scan_field},
    *,
};

/// `§` is where the secret goes.
const KEY_PLACES: &str = r#"
    api_key = "§"
    const apiKey = '§';
    <apiToken>⏎      §⏎    </apiToken>
    API_TOKEN ::= "§"
    API_TOKEN += §
    $apiToken .= "§";
    sonar.login=§
    mvn sonar:sonar -Dsonar.login=§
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
    "args": ["-y", "server", "--api-key", "§"]
    "args": [⏎  "--token",⏎  "§",⏎  "--verbose"⏎]
    11	  "--api-key",⏎    12	  "§"
    "{\"args\":[\"--api-key\",\"§\"]}"
    args:⏎  - --api-key⏎  - §⏎  - --verbose
    args:⏎  - "--api-key"⏎  - "§"
    args: [serve, --api-key, §, --verbose]
    run(['tool', '--client-secret', '§'])
    command.arg("--token").arg("§")
    gh secret set DEPLOY_TOKEN --body §
    gh secret set DEPLOY -R me/app -b "§"
    az keyvault secret set --name db --value §
    aws ssm put-parameter --name /app/api_key --value §
    heroku config:set API_TOKEN=§ -a app
    npm config set //npm.acme.io/:_authToken §
    aws configure set aws_secret_access_key §
    dotnet user-secrets set "Mail:ApiKey" "§"
    echo § | gh auth login --with-token
    vault login -no-print §
    https://host/weather?q=Oslo&key=§
    Cookie: sessionid=§
    curl -H 'Cookie: theme=dark; PHPSESSID=§; lang=en' https://host
    curl -s -b 'theme=dark; sessionid=§' https://host
    Set-Cookie: connect.sid=§; Path=/; HttpOnly
    API_KEYS = ["§"]
    "tokens": [⏎  "first",⏎  "§"⏎]
    api_keys:⏎  - §
    {"Authorization": ["Bearer §"]}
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
    ["--password", "§"]
    kubectl create secret generic db --from-literal=password=§
    echo § | docker login -u me --password-stdin
    printf '%s' '§' | helm registry login host --password-stdin
    docker login --password-stdin <<< '§'
    openssl genrsa -aes256 -passout pass:§ 4096
    openssl pkcs12 -passin env:OLD -password 'pass:§'
    sql.Open("mysql", "app:§@tcp(db.acme.io:3306)/x")
    jdbc:oracle:thin:app/§@db.acme.io:1521/x
    db.acme.io:5432:app:me:§
    # pgpass⏎*:*:*:me:§⏎
    machine api.acme.io login me password §
    machine api.acme.io⏎  login me⏎  password §
"#;

fn assert_found(places: &str, percent: usize, mut make: impl FnMut() -> String) {
    const TRIES: usize = 25;
    let mut misses = 0;
    let mut failures = Vec::new();
    for place in cases(places) {
        let is_missed =
            |secret: &String| !matches!(found(&place.replace('§', secret))[..], [(_, text)] if text == secret);
        let missed: Vec<String> = (0..TRIES).map(|_| make()).filter(is_missed).collect();
        misses += missed.len();
        if missed.len() > 3 {
            failures.push(format!("{place}: {} such as {:?}", missed.len(), &missed[..missed.len().min(3)]));
        }
        let secret = make();
        if !is_missed(&secret) && redact_for_log(&place.replace('§', &secret)).contains(&secret) {
            failures.push(format!("{place}: {secret} is logged"));
        }
    }
    assert_none(failures);
    assert!(misses * 100 <= cases(places).count() * TRIES * (100 - percent), "{misses}");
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
        let first = word();
        let second = word();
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
fn keys_that_have_a_place_of_their_own() {
    let mut random = Rng::with_seed(16);
    assert_found("https://host/weather?q=Oslo&appid=§&units=metric", 96, || draw(&mut random, HEX, 32));
    assert_found("vault login §", 96, || format!("s.{}", draw(&mut random, LETTERS_AND_DIGITS, 24)));
    assert_found("use §.", 96, || [32, 8, 8].map(|length| draw(&mut random, HEX, length)).join("-"));
}

#[test]
fn every_item_of_a_list_is_judged() {
    let mut random = Rng::with_seed(17);
    let [one, other] = [32, 32].map(|length| draw(&mut random, LETTERS_AND_DIGITS, length));
    let kind = "value of a secret-like name";
    assert_eq!(found(&format!("SECRETS = ['{one}', 'none', '{other}']")), [(kind, &*one), (kind, &*other)]);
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
