//! Any bytes give files that lie inside the bundle, or an error.

#![no_main]

use std::io::Read;
use std::path::{Component, Path};

use flate2::Compression;
use flate2::read::GzEncoder;
use heapsight_c0::bundle::unpack;
use heapsight_fuzz::diagnose;

const TAR_BLOCK: usize = 512;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read(bytes);
    // Few mutations would get past the checksums of gzip and tar.
    let mut packed = Vec::new();
    let tar = with_checksums(bytes);
    GzEncoder::new(&tar[..], Compression::none()).read_to_end(&mut packed).unwrap();
    read(&packed);
});

fn read(bundle: &[u8]) {
    let path = Path::new("lib.o1");
    let files = unpack(path, bundle);
    assert!(!files.is_empty());
    for file in &files {
        let inner = file.path.strip_prefix(path).unwrap();
        assert!(inner.components().all(|part| matches!(part, Component::Normal(_))));
    }
    diagnose(&files);
}

fn with_checksums(tar: &[u8]) -> Vec<u8> {
    let (mut tar, checksum) = (tar.to_vec(), 148..156);
    for header in tar.chunks_exact_mut(TAR_BLOCK).filter(|it| it[257..].starts_with(b"ustar")) {
        header[checksum.clone()].fill(b' ');
        let sum: u32 = header.iter().copied().map(u32::from).sum();
        header[checksum.clone()].copy_from_slice(format!("{sum:07o}\0").as_bytes());
    }
    tar
}
