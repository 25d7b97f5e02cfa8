//! Plays a sound through whichever player this system has. A file's name travels as an argument or a variable.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};

use super::environment::Environment;
use super::process::{self, Ending};

/// In the order in which they are tried, each with what goes before the file.
const PLAYERS: [(&str, &[&str]); 8] = [
    ("afplay", &[]),
    ("pw-play", &[]),
    ("paplay", &[]),
    ("canberra-gtk-play", &["-f"]),
    ("ffplay", &["-nodisp", "-autoexit", "-loglevel", "error"]),
    ("mpv", &["--no-video", "--really-quiet"]),
    ("play", &["-q"]),
    ("aplay", &["-q"]),
];
/// WSL has it on its PATH too.
const POWERSHELL: &str = "powershell.exe";
const POWERSHELL_SCRIPT: &str = "(New-Object System.Media.SoundPlayer $env:NOTE_SOUND).PlaySync()";
/// These would play any other format as noise, or refuse it.
const ONLY_WAVE: [&str; 2] = ["aplay", POWERSHELL];
const TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Clone, Copy)]
pub enum Tone {
    Question,
    Done,
    Trouble,
}

pub struct Speaker<'a>(pub &'a Environment);

impl Tone {
    /// Its files on macOS, in the freedesktop theme, and on Windows.
    fn names(self) -> [&'static str; 3] {
        match self {
            Self::Question => ["Ping.aiff", "message.oga", "Windows Notify Messaging.wav"],
            Self::Done => ["Glass.aiff", "complete.oga", "Windows Notify System Generic.wav"],
            Self::Trouble => ["Basso.aiff", "dialog-warning.oga", "Windows Critical Stop.wav"],
        }
    }

    /// Two fading notes as a WAV file, for a system that has no sounds.
    fn beep(self) -> Vec<u8> {
        const RATE: u32 = 22_050;
        const SAMPLES: u32 = RATE / 7;
        let pitches: [u32; 2] = match self {
            Self::Question => [660, 880],
            Self::Done => [880, 660],
            Self::Trouble => [330, 247],
        };
        let triangle = |pitch: u32| {
            (0..SAMPLES).flat_map(move |at| {
                let height = i64::from((at * pitch % RATE).abs_diff(RATE / 2)) - i64::from(RATE / 4);
                ((height * i64::from(SAMPLES - at) / i64::from(SAMPLES)) as i16).to_le_bytes()
            })
        };
        let data: Vec<u8> = pitches.into_iter().flat_map(triangle).collect();
        let words = |numbers: &[u32]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<u8>>();
        // One channel of 16-bit samples, not compressed.
        let format = words(&[16, 0x0001_0001, RATE, 2 * RATE, 0x0010_0002]);
        let size = data.len() as u32;
        [&b"RIFF"[..], &words(&[36 + size]), b"WAVEfmt ", &format, b"data", &words(&[size]), &data].concat()
    }
}

impl Speaker<'_> {
    fn players(&self, file: &Path) -> impl Iterator<Item = (&'static str, &'static [&'static str], PathBuf)> {
        let is_a_wave = file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("wav"));
        let through_windows = (POWERSHELL, &["-NoProfile", "-NonInteractive", "-Command", POWERSHELL_SCRIPT][..]);
        PLAYERS
            .into_iter()
            .chain([through_windows])
            .filter(move |(name, _)| is_a_wave || !ONLY_WAVE.contains(name))
            .filter_map(|(name, flags)| Some((name, flags, self.0.find_on_path(name)?)))
    }

    pub fn can_play(&self, file: &Path) -> bool {
        self.players(file).next().is_some()
    }

    pub fn path_of(&self, name: &str) -> PathBuf {
        super::files::paths::starting_at(Path::new("/"), self.0.home().ok(), name)
    }

    /// The system's own sound, or else a beep.
    pub fn play_tone(&self, tone: Tone) -> Result<()> {
        let [of_macos, of_the_theme, of_windows] = tone.names();
        let shared = self.0.variable("XDG_DATA_DIRS").unwrap_or("/usr/local/share:/usr/share").split(':');
        let themed = shared.map(|folder| Path::new(folder).join("sounds/freedesktop/stereo").join(of_the_theme));
        let windows =
            Path::new(self.0.variable("SystemRoot").unwrap_or("/mnt/c/Windows")).join("Media").join(of_windows);
        let mut files = themed.chain([Path::new("/System/Library/Sounds").join(of_macos), windows]);
        if files.any(|file| file.is_file() && self.play(&file).is_ok()) {
            return Ok(());
        }
        let folder = tempfile::tempdir()?;
        let beep = folder.path().join("beep.wav");
        std::fs::write(&beep, tone.beep())?;
        self.play(&beep)
    }

    /// `file` is absolute, so that no player takes it for an option.
    pub fn play(&self, file: &Path) -> Result<()> {
        ensure!(file.is_file(), "{} is no file", file.display());
        let mut error = anyhow!("no player for {} was found; paplay, pw-play and ffplay would do", file.display());
        for (name, flags, program) in self.players(file) {
            let mut command = Command::new(program);
            match name {
                // WSL passes on only the variables named there, and `/p` has it translate the path.
                POWERSHELL => command.args(flags).env("NOTE_SOUND", file).env("WSLENV", "NOTE_SOUND/p"),
                _ => command.args(flags).arg(file),
            };
            match process::run(command, Vec::new(), TIMEOUT) {
                Ok(finished) if matches!(finished.ending, Ending::Code(0) | Ending::TimedOut) => return Ok(()),
                Ok(finished) => error = anyhow!("{name} failed: {}", finished.stderr.trim()),
                Err(cause) => error = anyhow!("can't run {name}: {cause}"),
            }
        }
        Err(error)
    }
}
