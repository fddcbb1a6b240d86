//! The stored files, in memory, bounded in size, count and time.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use bytes::Bytes;
use uuid::Uuid;

use crate::wire::sip::Uri;

const MOST_OCTETS: usize = 256 << 20;
const MOST_FILES: usize = 100_000;
const TIME_BETWEEN_SWEEPS: Duration = Duration::from_secs(1);

pub struct File {
    pub content: Bytes,
    pub owner: Option<Uri>,
    used: Instant,
}

pub struct Files {
    files: HashMap<Uuid, File>,
    octets: usize,
    /// A file that nobody has asked for in this time is gone.
    lifetime: Duration,
    swept: Instant,
}

impl Files {
    pub fn new(lifetime: Duration, now: Instant) -> Self {
        Self { files: HashMap::new(), octets: 0, lifetime, swept: now }
    }

    /// Gives the file's name, unless there is no room.
    pub fn add(&mut self, owner: Option<Uri>, content: Bytes, now: Instant) -> Option<Uuid> {
        if now.duration_since(self.swept) >= TIME_BETWEEN_SWEEPS {
            self.files.retain(|_, file| now.duration_since(file.used) < self.lifetime);
            self.octets = self.files.values().map(|file| file.content.len()).sum();
            self.swept = now;
        }
        if self.files.len() >= MOST_FILES || self.octets + content.len() > MOST_OCTETS {
            return None;
        }
        let name = Uuid::new_v4();
        self.octets += content.len();
        self.files.insert(name, File { content, owner, used: now });
        Some(name)
    }

    pub fn get(&mut self, name: Uuid, now: Instant) -> Option<&File> {
        let file = self.files.get_mut(&name).filter(|file| now.duration_since(file.used) < self.lifetime)?;
        file.used = now;
        Some(file)
    }

    pub fn remove(&mut self, name: Uuid) -> Option<File> {
        self.files.remove(&name).inspect(|file| self.octets -= file.content.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_storage_has_room_again_once_its_files_expire() {
        let (start, lifetime) = (Instant::now(), Duration::from_secs(60));
        let (mut files, content) = (Files::new(lifetime, start), Bytes::from(vec![0; MOST_OCTETS / 256]));
        let names: Vec<Uuid> = (0..300).filter_map(|_| files.add(None, content.clone(), start)).collect();
        assert_eq!(names.len(), 256);
        assert!(files.get(names[0], start + lifetime / 2).is_some());
        assert!(files.get(names[1], start + lifetime).is_none());
        assert!(files.add(None, content, start + lifetime).is_some());
        assert!(files.get(names[0], start + lifetime).is_some(), "use keeps a file");
    }
}
