use std::path::PathBuf;

use super::*;
use crate::system::environment::Environment;

fn encoder(name: &str) -> Encoder {
    let models = Environment::of_this_process().variable_os("TEST_MODELS").map(PathBuf::from);
    Encoder::load(&models.expect("set TEST_MODELS=$(.ci/install-models)").join(name)).unwrap()
}

/// `tests/vectors.json` has the first numbers that sentence-transformers 5.3 gives, with `normalize_embeddings`.
#[test]
#[ignore = "needs the models"]
fn vectors_are_those_of_the_reference_implementation() {
    let reference: Value = serde_json::from_str(include_str!("../../../tests/vectors.json")).unwrap();
    for (name, vectors) in reference["vectors"].as_object().unwrap() {
        let encoder = encoder(name);
        for (text, expected) in reference["texts"].as_array().unwrap().iter().zip(vectors.as_array().unwrap()) {
            let text = text[0].as_str().unwrap().repeat(text[1].as_u64().unwrap() as usize);
            for (actual, expected) in encoder.embed(&text).unwrap().iter().zip(expected.as_array().unwrap()) {
                assert!(
                    (f64::from(*actual) - expected.as_f64().unwrap()).abs() < 2e-5,
                    "{name}: {text}: {actual} {expected}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs the models"]
fn an_english_model_knows_what_it_cannot_read() {
    let encoder = encoder("all-MiniLM-L6-v2");
    for text in
        ["kubectl rollout hangs when the webhook is down", "Use `pnpm dlx`, see src/retry_policy.rs", "Zoë's café"]
    {
        assert!(encoder.reads(text), "{text}");
    }
    for text in ["La copia de seguridad no se hace por la noche", "Миграция падает", "Redis 连接池太小", "ฐานข้อมูลล่ม"]
    {
        assert!(!encoder.reads(text), "{text}");
    }
}

#[test]
fn a_model_that_would_be_misread_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| files::private::write(&folder.path().join(name), text.as_bytes()).unwrap();
    write("config.json", r#"{"model_type": "mpnet"}"#);
    assert!(Encoder::load(folder.path()).err().unwrap().to_string().contains("mpnet"));
    write("1_Pooling/config.json", r#"{"pooling_mode_cls_token": true, "pooling_mode_mean_tokens": false}"#);
    assert!(!pools_by_mean(folder.path()).unwrap());
    write("1_Pooling/config.json", r#"{"pooling_mode_max_tokens": true}"#);
    assert!(pools_by_mean(folder.path()).is_err());
    write("modules.json", r#"[{"type": "sentence_transformers.models.Dense"}]"#);
    assert!(pools_by_mean(folder.path()).unwrap_err().to_string().contains("Dense"));
}
