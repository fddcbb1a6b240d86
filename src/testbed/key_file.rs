//! The testbed's `keys`.

use std::path::Path;

use super::Secret;
use crate::crypto::keys::{KeyMaterial, Keys};
use crate::input::{self, InputError, yaml};

/// The keys that `name` stands for. The private ones are added to `secrets`.
pub fn load(name: Option<&Path>, folder: &Path, secrets: &mut Vec<Secret>) -> Result<Keys, InputError> {
    let path = match name {
        None => return Ok(Keys::none()),
        Some(name) if name == Path::new("test") => return Ok(Keys::test()),
        Some(name) => folder.join(name),
    };
    let material: KeyMaterial = yaml::parse(&path.display().to_string(), &input::read_text(&path)?)?;
    for user in &material.users {
        let private = user.rsk.iter().map(|key| &key.0[..]).chain(user.ssk.iter().map(|key| &key.0[..]));
        secrets.extend(private.flat_map(|key| [hex::encode(key), hex::encode_upper(key)]).map(Secret::new));
    }
    Keys::given(&material).map_err(|cause| InputError::file(path.display(), cause.to_string()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_file_is_read_beside_the_testbed_and_its_private_keys_are_secrets() {
        let (folder, mut secrets) = (tempfile::tempdir().unwrap(), Vec::new());
        let mut read = |text: &str| {
            std::fs::write(folder.path().join("k.yaml"), text).unwrap();
            load(Some(Path::new("k.yaml")), folder.path(), &mut secrets).map_err(|error| error.to_string())
        };
        assert!(read("kms-uri: kms\nkpak: 04ab").unwrap_err().contains("k.yaml:2"));
        assert!(read(&format!("kpak: {}", "ab".repeat(65))).unwrap_err().contains("k.yaml: kpak is not a valid point"));
        let ssk = "1f".repeat(32);
        assert_eq!(read(&format!("kms-uri: kms\nusers: [{{id: a, ssk: {ssk}}}]")).unwrap().kms_uri(), Some("kms"));
        assert!(secrets.contains(&Secret::new(ssk)));
    }
}
