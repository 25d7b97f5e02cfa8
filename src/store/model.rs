//! The embedding model that is installed, if one is. Only `Model::load` reads its weights.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Store;
use crate::analysis::embedding::{Encoder, scale};
use crate::system::files::{self, MIB};
use crate::system::trace::Traced;

const FOLDER: &str = "model.v1";
const RECORD: &str = "installed.json";

#[derive(Serialize, Deserialize)]
struct Part {
    bytes: u64,
    sha256: String,
    modified: Timestamp,
}

#[derive(Serialize, Deserialize)]
pub struct Model {
    pub name: String,
    /// A hash of its files. Vectors are stored under it.
    pub id: String,
    spread: f32,
    files: BTreeMap<String, Part>,
    #[serde(skip)]
    pub folder: PathBuf,
}

pub struct Loaded {
    pub model: Model,
    pub encoder: Encoder,
}

pub fn checksum(path: &Path) -> io::Result<String> {
    let mut file = File::open(path)?;
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 1 << 16];
    while let count @ 1.. = file.read(&mut buffer)? {
        hasher.update(&buffer[..count]);
    }
    Ok(crate::system::hash::hex(&hasher.finalize()))
}

fn size_and_time(path: &Path) -> Result<(u64, Timestamp)> {
    let metadata = path.metadata()?;
    Ok((metadata.len(), metadata.modified()?.try_into()?))
}

impl Store<'_> {
    pub fn model_folder(&self) -> Result<PathBuf> {
        self.path(FOLDER)
    }

    /// An error if one was installed, and its files are no longer all there.
    pub fn model(&self) -> Result<Option<Model>> {
        let folder = self.model_folder()?;
        if !folder.exists() {
            return Ok(None);
        }
        let record = files::read_limited(&folder.join(RECORD), MIB)?.with_context(|| format!("{RECORD} is missing"))?;
        let model =
            Model { folder, ..serde_json::from_slice(&record).with_context(|| format!("{RECORD} is damaged"))? };
        for (name, part) in &model.files {
            let (bytes, _) =
                size_and_time(&model.folder.join(name)).traced().ok().with_context(|| format!("{name} is missing"))?;
            ensure!(bytes == part.bytes, "{name} is damaged");
        }
        Ok(Some(model))
    }

    /// The installed model's name, even if its files are damaged.
    pub fn model_name(&self) -> Option<String> {
        let record = files::read_limited(&self.model_folder().traced().ok()?.join(RECORD), MIB).traced().ok()??;
        Some(serde_json::from_slice::<Model>(&record).traced().ok()?.name)
    }

    /// Like `model`, but verifies every file's checksum.
    pub fn checked_model(&self) -> Result<Option<Model>> {
        self.model()?.map(|model| model.check(|_, _| true).map(|()| model)).transpose()
    }

    /// The lock for the one job that embeds the backlog. `None` while another job has it.
    pub fn try_lock_embedding(&self) -> Result<Option<File>> {
        let file = files::private::open_to_update(&self.path("embedding.lock")?)?;
        Ok(file.try_lock().is_ok().then_some(file))
    }

    pub fn load_model(&self) -> Result<Option<Loaded>> {
        self.model()?.map(Model::load).transpose()
    }
}

impl Model {
    /// Tries the files in `folder`, and writes down what they are.
    pub fn record(folder: &Path, name: &str, files: &[&str]) -> Result<()> {
        let spread = scale::spread(&Encoder::load(folder)?)?;
        let describe = |name: &&str| {
            let (bytes, modified) = size_and_time(&folder.join(name))?;
            Ok((name.to_string(), Part { bytes, sha256: checksum(&folder.join(name))?, modified }))
        };
        let files: BTreeMap<String, Part> = files.iter().map(describe).collect::<Result<_>>()?;
        let id =
            crate::analysis::secrets::fingerprint(&files.values().map(|part| part.sha256.as_str()).collect::<String>());
        let model = Self { name: name.to_owned(), id, spread, files, folder: PathBuf::new() };
        Ok(files::private::write(&folder.join(RECORD), &serde_json::to_vec_pretty(&model)?)?.sync_all()?)
    }

    pub fn bytes(&self) -> u64 {
        self.files.values().map(|part| part.bytes).sum()
    }

    fn check(&self, is_in_doubt: impl Fn(&Path, &Part) -> bool) -> Result<()> {
        for (name, part) in &self.files {
            let path = self.folder.join(name);
            ensure!(!is_in_doubt(&path, part) || checksum(&path)? == part.sha256, "{name} is damaged");
        }
        Ok(())
    }

    fn load(self) -> Result<Loaded> {
        self.check(|path, part| size_and_time(path).traced().ok() != Some((part.bytes, part.modified)))?;
        Ok(Loaded { encoder: Encoder::load(&self.folder)?, model: self })
    }

    pub fn nearness(&self, cosine: f32) -> f32 {
        scale::nearness(cosine, self.spread)
    }
}
