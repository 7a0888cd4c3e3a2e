//! Bytes that wait for a file to take them.
//!
//! A full disk may take half of a record. The other half waits here, with all that follows it, so
//! the file never has a gap, and is whole again once there is room.

use std::io::{self, ErrorKind, Write};

#[derive(Default)]
pub struct Backlog(Vec<u8>);

impl Backlog {
    pub fn push(&mut self, bytes: &[u8]) {
        self.0.extend(bytes);
    }

    /// Keeps whatever the file does not take.
    pub fn drain_into(&mut self, file: &mut impl Write) -> io::Result<()> {
        while !self.0.is_empty() {
            match file.write(&self.0) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(taken) => drop(self.0.drain(..taken)),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Disk {
        bytes: Vec<u8>,
        size: usize,
    }

    impl Write for Disk {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let taken = bytes.len().min(self.size - self.bytes.len());
            self.bytes.extend(&bytes[..taken]);
            if taken == 0 { Err(ErrorKind::StorageFull.into()) } else { Ok(taken) }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn wherever_the_disk_fills_nothing_is_lost_or_repeated_once_it_is_freed() {
        let records = "first\nsecond\nthird\n";
        for size in 0..records.len() {
            let mut disk = Disk { bytes: Vec::new(), size };
            let mut backlog = Backlog::default();
            let mut written = Ok(());
            for record in records.split_inclusive('\n') {
                backlog.push(record.as_bytes());
                written = backlog.drain_into(&mut disk);
            }
            assert_eq!(written.unwrap_err().kind(), ErrorKind::StorageFull);
            disk.size = usize::MAX;
            backlog.drain_into(&mut disk).unwrap();
            assert_eq!(disk.bytes, records.as_bytes());
        }
    }
}
