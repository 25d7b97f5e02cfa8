//! Tools that destroy servers, clusters, containers and buckets.

use super::{Hazard, JudgeInput, Rule};
use crate::analysis::shell::{Command, Options, is_known, subcommands};
use crate::event::Verdict::{self, Ask, Deny};
use crate::system::text::words;

/// Options that take a value and often come before the subcommand.
const VALUED: &str = "-n -H -l -o -p -c --namespace --context --kube-context --kubeconfig --cluster --user --server --token --as \
     --selector --output --profile --region --endpoint-url --query --project --account --zone --subscription --host --config \
     --project-name --project-directory --env-file --file --filename --name --stack --cwd --app --filter --grace-period --timeout";

/// Their commands are a path of nouns that ends in a verb.
const NOUN_VERB_CLIS: &str =
    "gcloud az doctl hcloud linode-cli oci scw ibmcloud openstack wrangler fly flyctl railway pscale neonctl turso";

const HAVE_SUBCOMMANDS: &str = "kubectl oc k microk8s.kubectl helm helmfile docker podman nerdctl docker-compose podman-compose aws awslocal gsutil bq";

pub fn judge(_: &JudgeInput, command: &Command) -> Option<Hazard> {
    let depth = match () {
        () if command.is(NOUN_VERB_CLIS) => 4,
        () if command.is(HAVE_SUBCOMMANDS) => 2,
        () => usize::from(command.is("terragrunt")),
    };
    let others = subcommands::other_readings(command, depth).filter_map(|reading| judge_as_read(&reading));
    others.chain(judge_as_read(command)).max_by_key(|hazard| hazard.verdict)
}

fn judge_as_read(command: &Command) -> Option<Hazard> {
    match command.program.as_str() {
        _ if command.arguments.last().is_some_and(|last| last == "-h" || last == "help") => None,
        "terraform" | "tofu" | "terragrunt" => terraform(command),
        "kubectl" | "oc" | "k" | "microk8s.kubectl" => kubectl(command),
        "helm" | "helmfile" => words::lists("uninstall delete del un destroy", command.options(VALUED).operand(0))
            .then(|| Hazard::of(Rule::HelmUninstall)),
        "docker" | "podman" | "nerdctl" | "docker-compose" | "podman-compose" => docker(command),
        "curl" => request(command),
        "aws" | "awslocal" => aws(&command.options(VALUED)),
        "gsutil" | "bq" => {
            let options = command.options("-o -h");
            words::lists("rm rb", options.operand(0)).then(|| cloud(if options.has("-r -R") { Deny } else { Ask }))
        }
        _ if command.is(NOUN_VERB_CLIS) => {
            let path = command.options(VALUED).operands;
            let verb = path
                .iter()
                .take(5)
                .position(|word| words::matches_any("delete delete-batch destroy purge terminate rm", word))?;
            let has_noun = |nouns| path[..verb].iter().any(|noun| words::lists(nouns, noun));
            let is_final = has_noun("projects group sql databases db clusters aks buckets account");
            (!has_noun("config configurations auth extension alias context"))
                .then(|| cloud(if is_final { Deny } else { Ask }))
        }
        _ => None,
    }
}

fn cloud(verdict: Verdict) -> Hazard {
    Hazard::of(Rule::CloudDelete).with_verdict(verdict).with_harm("deletes hosted resources or their data")
}

/// A request that deletes something, unless it goes to a server on this machine.
fn request(command: &Command) -> Option<Hazard> {
    let options = command.options("-X -H -d -u -o --request --header --data --data-raw --data-binary --json");
    let is_a_mutation = |body: &str| {
        let call = body.split_once("mutation").and_then(|(_, rest)| rest.split_once('{')?.1.split_once('('));
        call.is_some_and(|(name, _)| words::matches_any("*delete* *destroy*", &name.to_ascii_lowercase()))
    };
    let deletes = options.value("-X --request").is_some_and(|method| method.eq_ignore_ascii_case("delete"))
        || options.values("-d --data --data-raw --data-binary --json").any(is_a_mutation);
    let is_hosted = |url: &&str| {
        let host = url.strip_prefix("https://").and_then(|rest| rest.split(['/', ':']).next());
        host.is_some_and(|host| host.contains('.') && !words::matches_any("127.* *.localhost *.local *.test", host))
    };
    (deletes && options.operands.iter().any(is_hosted)).then(|| cloud(Ask))
}

fn terraform(command: &Command) -> Option<Hazard> {
    let is_subcommand = |word: &&str| !word.starts_with('-') && !words::lists("run-all run", word);
    let subcommand: Vec<&str> = command.arguments.iter().map(String::as_str).filter(is_subcommand).take(2).collect();
    let has_flag = |name: &str| {
        command
            .arguments
            .iter()
            .any(|word| word.starts_with('-') && word.trim_start_matches('-').trim_end_matches("=true") == name)
    };
    let destroy = || Hazard::of(Rule::TerraformDestroy);
    match subcommand[..] {
        ["destroy" | "destroy-all", ..] => Some(destroy()),
        ["apply", ..] if has_flag("destroy") => Some(destroy()),
        ["apply", ..] if has_flag("auto-approve") || command.input.is_some() => {
            Some(Hazard::of(Rule::TerraformUnreviewed))
        }
        ["state", "rm" | "push"] | ["workspace", "delete"] | ["force-unlock", ..] => {
            Some(Hazard::of(Rule::TerraformState))
        }
        _ => None,
    }
}

fn kubectl(command: &Command) -> Option<Hazard> {
    let options = command.options(&format!("-f -k {VALUED}"));
    let kinds = options.operand(1).split('/').next().unwrap_or_default().to_ascii_lowercase();
    let is_kind = |names| {
        kinds.split(',').any(|kind| words::lists(names, kind.trim_end_matches('s')) || words::lists(names, kind))
    };
    let is_in_bulk =
        options.has("--all -A --all-namespaces -l --selector") || !options.operands.iter().all(|word| is_known(word));
    let verdict = match options.operand(0) {
        "delete"
            if is_kind(
                "ns namespace project pv pvc persistentvolume persistentvolumeclaim crd customresourcedefinition",
            ) =>
        {
            Deny
        }
        // A deleted pod or job is started again by its controller.
        "delete" if is_kind("po pod job") && !is_in_bulk => return None,
        "delete" | "drain" => Ask,
        "apply" if options.has("--prune") => Ask,
        "replace" if options.has("--force") => Ask,
        _ => return None,
    };
    Some(Hazard::of(Rule::KubectlDelete).with_verdict(verdict))
}

fn docker(command: &Command) -> Option<Hazard> {
    let mut rest = Options::leading(&command.arguments, &format!("-f {VALUED}")).1;
    if rest.first().is_some_and(|first| first == "compose") {
        rest = Options::leading(&rest[1..], &format!("-f {VALUED}")).1;
    }
    let options = Options::anywhere(rest, "--filter -t");
    let is_in_bulk =
        options.has("-a --all") || options.operands.iter().any(|word| word.contains(crate::analysis::shell::OUTPUT));
    let volumes = || Some(Hazard::of(Rule::DockerVolumes));
    let in_bulk = || Some(Hazard::of(Rule::DockerPrune));
    match (options.operand(0), options.operand(1)) {
        ("volume", "rm" | "remove" | "prune") => volumes(),
        ("down", _) | ("system", "prune") if options.has("-v --volumes") => volumes(),
        ("system", "prune" | "reset") | ("container", "prune") | ("stack" | "service", "rm" | "remove") => in_bulk(),
        ("rm" | "rmi", _) | ("container" | "image", "rm" | "prune") if is_in_bulk => in_bulk(),
        _ => None,
    }
}

fn aws(options: &Options) -> Option<Hazard> {
    match (options.operand(0), options.operand(1)) {
        ("s3", "rb") => Some(cloud(Deny)),
        ("s3", "rm") => Some(cloud(if options.has("--recursive") { Deny } else { Ask })),
        ("s3", "sync") => options.has("--delete").then(|| cloud(Ask)),
        (_, "delete-message" | "delete-tags") => None,
        (_, action)
            if words::matches_any(
                "terminate-* delete-db-* delete-table delete-bucket delete-stack delete-cluster",
                action,
            ) =>
        {
            Some(cloud(Deny))
        }
        (_, action) => words::matches_any(
            "delete-* batch-delete-* purge-* deregister-* schedule-key-deletion close-account",
            action,
        )
        .then(|| cloud(Ask)),
    }
}
