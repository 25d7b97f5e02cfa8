//! Writing to disks, making file systems, and changing who may use the system's folders.

use super::{Hazard, JudgeInput, Rule};
use crate::analysis::shell::access::{self, Use};
use crate::analysis::shell::{Command, Machine, is_known};
use crate::event::Verdict::{Ask, Deny};
use crate::features::Context;
use crate::features::guards::zones::Zone;
use crate::features::guards::zones::Zones;
use crate::system::files::typed_path::TypedPath;
use crate::system::files::{case, paths};
use crate::system::text::words;

const DISK_NAMES: &str =
    "sd* hd* vd* xvd* nvme* mmcblk* disk* rdisk* md* dm-* mapper/* loop* nbd* ada* da0* mem kmem root vg* ${*";

const VITAL: &str = "/ /etc /usr /bin /etc/passwd /etc/shadow /etc/sudoers /private /private/etc /private/etc/passwd /private/etc/sudoers";

fn is_disk(command: &Command, word: &str) -> bool {
    let path = command.locate(word).map(|found| paths::tidy(&found.whole())).unwrap_or_default();
    path.strip_prefix("/dev").is_ok_and(|name| words::matches_any(DISK_NAMES, &paths::with_forward_slashes(name)))
}

pub fn judge(JudgeInput { context, .. }: &JudgeInput, command: &Command) -> Option<Hazard> {
    if command.is("chmod chown chgrp setfacl") {
        return permissions(context, command);
    }
    let options = command.options("");
    let names_a_disk =
        || options.operands.iter().any(|word| is_disk(command, word) || word.starts_with("/dev/") || !is_known(word));
    let has_word = |list| command.has_word(list);
    let first = options.operand(0).to_ascii_lowercase();
    let erases = match command.program.as_str() {
        name if name.starts_with("mkfs") || name.starts_with("newfs") || command.is("mke2fs mkswap mkdosfs mkntfs") => {
            names_a_disk() && !(command.is("mke2fs") && options.has("-n"))
        }
        "wipefs" => options.has("-a -o --all --offset") && !options.has("-n --no-act") && names_a_disk(),
        "fdisk" | "sfdisk" | "gdisk" | "cfdisk" => {
            !options.has("-l -d -J -s -V --list --dump --json") && names_a_disk()
        }
        "sgdisk" => options.has("-Z -z -o -d -n -g --zap --zap-all --clear --delete --new") && names_a_disk(),
        "parted" => has_word("mklabel mktable mkpart rm resizepart") && names_a_disk(),
        "blkdiscard" | "pvcreate" => names_a_disk(),
        "badblocks" => options.has("-w"),
        "lvremove" | "vgremove" | "pvremove" => !options.has("-t --test"),
        "cryptsetup" => has_word("luksFormat erase luksErase"),
        "mdadm" => options.has("-C --create --zero-superblock"),
        "hdparm" => command.arguments.iter().any(|word| word.starts_with("--security-erase")),
        "nvme" => words::lists("format sanitize", &first),
        "zfs" | "zpool" => words::lists("destroy labelclear", &first) && !options.has("-n"),
        "diskutil" => {
            words::matches_any("*erase* zerodisk randomdisk partitiondisk reformat", &first)
                || has_word("deleteContainer deleteVolume")
        }
        "format-volume" | "clear-disk" | "initialize-disk" | "remove-partition" | "remove-virtualdisk" => true,
        "format" => options.operands.iter().any(|word| word.len() == 2 && word.ends_with(':')),
        "diskpart" => {
            let steps = command.input.as_deref().unwrap_or_default().to_ascii_lowercase();
            steps.lines().any(|step| words::matches_any("clean* format* delete* convert*", step.trim()))
        }
        "asr" => first == "restore" && options.has("--erase"),
        _ => false,
    };
    if erases {
        return Some(Hazard::of(Rule::DiskFormat));
    }
    let mentions_a_device = command.folder.starts_with("/dev")
        || command
            .arguments
            .iter()
            .chain(command.redirections.iter().map(|(_, path)| path))
            .any(|word| command.path_text(word).contains("dev/"));
    let is_written = |(usage, word): &(Use, String)| {
        (usage.alters() && (*usage != Use::Delete || command.is("shred"))) && is_disk(command, word)
    };
    (mentions_a_device && access::of(command).iter().any(is_written)).then(|| Hazard::of(Rule::DiskWrite))
}

fn permissions(context: &Context, command: &Command) -> Option<Hazard> {
    let options = command.options("-m -x");
    let is_recursive = options.has("-R") || options.has_start_of("recursive");
    let judge_path = |word: &&str| {
        let located = command.locate(word).filter(|_| command.machine != Machine::Throwaway)?;
        let zones = Zones::of(&context.workspace);
        let path = paths::resolve(&located.certain);
        let depth = TypedPath::of(&path).depth();
        let verdict = match zones.zone(&path) {
            _ if !is_recursive && !word.contains("/**") => {
                // On macOS, `/etc` is a link into `/private`.
                let is_vital = case::matches_any(VITAL, &paths::tidy(&located.certain));
                (is_vital && located.rest.iter().all(|part| part == "*")).then_some(Ask)?
            }
            _ if depth == 0 => Deny,
            Zone::Project | Zone::Temp => return None,
            Zone::System
                if depth <= 2 && !words::matches_any("/usr/local /var/www /opt/* /srv/*", &path.to_string_lossy()) =>
            {
                Deny
            }
            Zone::System => Ask,
            _ => zones.holds_home(&path).then_some(Ask)?,
        };
        let harm = format!("changes who may use {} and what is in it", path.display());
        Some(Hazard::of(Rule::SystemPermissions).with_verdict(verdict).with_harm(harm))
    };
    options.operands.iter().filter_map(judge_path).max_by_key(|hazard| hazard.verdict)
}
