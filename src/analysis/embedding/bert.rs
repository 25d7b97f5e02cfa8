//! A BERT encoder's forward pass, for one text.
//!
//! It uses ndarray's matrix product. A tensor framework would slow every event's start, and would read the
//! whole embedding table, of which a text needs only a few rows.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context as _, Result, ensure};
use memmap2::Mmap;
use ndarray::{Array2, ArrayView2, s};
use safetensors::{Dtype, SafeTensors};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Config {
    hidden_size: usize,
    intermediate_size: usize,
    num_attention_heads: usize,
    num_hidden_layers: usize,
    hidden_act: String,
    layer_norm_eps: f32,
    position_embedding_type: Option<String>,
    type_vocab_size: usize,
    pub max_position_embeddings: usize,
    pub vocab_size: usize,
}

struct Linear {
    /// A row for each output.
    weight: Array2<f32>,
    bias: Vec<f32>,
}

struct Norm {
    weight: Vec<f32>,
    bias: Vec<f32>,
    epsilon: f32,
}

struct Layer {
    query: Linear,
    key: Linear,
    value: Linear,
    attention_output: Linear,
    attention_norm: Norm,
    intermediate: Linear,
    output: Linear,
    output_norm: Norm,
}

pub struct Bert {
    file: Mmap,
    /// Where in the file the table of words is.
    words: Range<usize>,
    positions: Vec<f32>,
    token_types: Vec<f32>,
    norm: Norm,
    layers: Vec<Layer>,
    width: usize,
    heads: usize,
}

fn floats(bytes: &[u8]) -> impl Iterator<Item = f32> {
    bytes.as_chunks().0.iter().map(|float| f32::from_le_bytes(*float))
}

struct Weights<'a> {
    tensors: SafeTensors<'a>,
    config: &'a Config,
}

impl<'a> Weights<'a> {
    fn bytes(&self, name: &str, shape: &[usize]) -> Result<&'a [u8]> {
        let tensor = self.tensors.tensor(name).or_else(|_| self.tensors.tensor(&format!("bert.{name}")));
        let tensor = tensor.ok().with_context(|| format!("it has no weights named {name}"))?;
        ensure!(tensor.dtype() == Dtype::F32, "its weights are {}, and only F32 can be used", tensor.dtype());
        ensure!(tensor.shape() == shape, "{name} doesn't have the size that config.json gives");
        Ok(tensor.data())
    }

    fn values(&self, name: &str, shape: &[usize]) -> Result<Vec<f32>> {
        Ok(floats(self.bytes(name, shape)?).collect())
    }

    fn linear(&self, name: &str, outputs: usize, inputs: usize) -> Result<Linear> {
        let weight =
            Array2::from_shape_vec((outputs, inputs), self.values(&format!("{name}.weight"), &[outputs, inputs])?)?;
        Ok(Linear { weight, bias: self.values(&format!("{name}.bias"), &[outputs])? })
    }

    fn norm(&self, name: &str) -> Result<Norm> {
        let values = |part: &str| self.values(&format!("{name}.LayerNorm.{part}"), &[self.config.hidden_size]);
        Ok(Norm { weight: values("weight")?, bias: values("bias")?, epsilon: self.config.layer_norm_eps })
    }

    fn layer(&self, index: usize) -> Result<Layer> {
        let width = self.config.hidden_size;
        let inner = self.config.intermediate_size;
        let name = |part: &str| format!("encoder.layer.{index}.{part}");
        Ok(Layer {
            query: self.linear(&name("attention.self.query"), width, width)?,
            key: self.linear(&name("attention.self.key"), width, width)?,
            value: self.linear(&name("attention.self.value"), width, width)?,
            attention_output: self.linear(&name("attention.output.dense"), width, width)?,
            attention_norm: self.norm(&name("attention.output"))?,
            intermediate: self.linear(&name("intermediate.dense"), inner, width)?,
            output: self.linear(&name("output.dense"), width, inner)?,
            output_norm: self.norm(&name("output"))?,
        })
    }
}

/// Passes the rows as slices, since a build for size doesn't optimise ndarray's own iterators away.
fn each_row(matrix: &mut Array2<f32>, mut change: impl FnMut(&mut [f32])) {
    if !matrix.is_standard_layout() {
        *matrix = matrix.as_standard_layout().into_owned();
    }
    matrix.rows_mut().into_iter().filter_map(|row| row.into_slice()).for_each(&mut change);
}

fn softmax(row: &mut [f32], scale: f32) {
    let highest = row.iter().copied().fold(f32::MIN, f32::max);
    row.iter_mut().for_each(|value| *value = ((*value - highest) * scale).exp());
    let sum: f32 = row.iter().sum();
    row.iter_mut().for_each(|value| *value /= sum);
}

fn gelu(value: f32) -> f32 {
    0.5 * value * (1.0 + libm::erff(value * std::f32::consts::FRAC_1_SQRT_2))
}

impl Linear {
    fn apply(&self, input: &Array2<f32>) -> Array2<f32> {
        let mut output = input.dot(&self.weight.t());
        each_row(&mut output, |row| row.iter_mut().zip(&self.bias).for_each(|(value, bias)| *value += bias));
        output
    }
}

impl Norm {
    fn apply(&self, mut matrix: Array2<f32>) -> Array2<f32> {
        each_row(&mut matrix, |row| {
            let mean = row.iter().sum::<f32>() / row.len() as f32;
            let variance = row.iter().map(|value| (value - mean) * (value - mean)).sum::<f32>() / row.len() as f32;
            let scale = (variance + self.epsilon).sqrt().recip();
            for (value, (weight, bias)) in row.iter_mut().zip(self.weight.iter().zip(&self.bias)) {
                *value = (*value - mean) * scale * weight + bias;
            }
        });
        matrix
    }
}

impl Layer {
    fn apply(&self, input: Array2<f32>, heads: usize) -> Array2<f32> {
        let [query, key, value] = [&self.query, &self.key, &self.value].map(|linear| linear.apply(&input));
        let mut attended = Array2::zeros(input.dim());
        let size = input.ncols() / heads;
        for head in 0..heads {
            let columns = s![.., head * size..(head + 1) * size];
            let [query, key, value]: [ArrayView2<f32>; 3] = [&query, &key, &value].map(|whole| whole.slice(columns));
            let mut weights = query.dot(&key.t());
            each_row(&mut weights, |row| softmax(row, (size as f32).sqrt().recip()));
            attended.slice_mut(columns).assign(&weights.dot(&value));
        }
        let middle = self.attention_norm.apply(self.attention_output.apply(&attended) + input);
        let mut inner = self.intermediate.apply(&middle);
        each_row(&mut inner, |row| row.iter_mut().for_each(|value| *value = gelu(*value)));
        self.output_norm.apply(self.output.apply(&inner) + middle)
    }
}

impl Bert {
    pub fn load(path: &Path, config: &Config) -> Result<Self> {
        let width = config.hidden_size;
        let heads = config.num_attention_heads;
        ensure!(
            config.hidden_act == "gelu"
                && config.position_embedding_type.as_deref().is_none_or(|kind| kind == "absolute")
                && width > 0
                && width.is_multiple_of(heads),
            "only BERT with gelu and absolute positions can be run"
        );
        // SAFETY: an installed model's files are replaced or removed, and never written to.
        let file = unsafe { Mmap::map(&File::open(path)?)? };
        ensure!(
            !file.starts_with(b"version https://git-lfs"),
            "model.safetensors is only a pointer; run `git lfs pull`"
        );
        let weights =
            Weights { tensors: SafeTensors::deserialize(&file).context("its weights can't be read")?, config };
        let words = weights.bytes("embeddings.word_embeddings.weight", &[config.vocab_size, width])?;
        let start = words.as_ptr().addr() - file.as_ptr().addr();
        Ok(Self {
            words: start..start + words.len(),
            positions: weights
                .values("embeddings.position_embeddings.weight", &[config.max_position_embeddings, width])?,
            token_types: weights.values("embeddings.token_type_embeddings.weight", &[config.type_vocab_size, width])?,
            norm: weights.norm("embeddings")?,
            layers: (0..config.num_hidden_layers).map(|index| weights.layer(index)).collect::<Result<_>>()?,
            width,
            heads,
            file,
        })
    }

    /// A row for each token.
    pub fn run(&self, tokens: &[u32]) -> Result<Array2<f32>> {
        let mut input = Vec::with_capacity(tokens.len() * self.width);
        for (token, position) in tokens.iter().zip(self.positions.chunks(self.width)) {
            let word = self.file[self.words.clone()].chunks(4 * self.width).nth(*token as usize);
            let word = floats(word.context("the tokenizer knows more words than the model")?);
            input.extend(
                word.zip(position).zip(&self.token_types).map(|((word, position), kind)| word + position + kind),
            );
        }
        let input = self.norm.apply(Array2::from_shape_vec((tokens.len(), self.width), input)?);
        Ok(self.layers.iter().fold(input, |state, layer| layer.apply(state, self.heads)))
    }
}
