//! Checks whether a file looks intact, from its signature and its end marker or stated length.
//!
//! This is the fallback for a file that does not match the site's checksum or size. The checks are
//! hand-made because a decoder would cover only pictures, and a type sniffer does not detect
//! truncation.

use std::io::{self, Read, Seek, SeekFrom};

use crate::lang::tr;

const HEAD_BYTES: u64 = 4096;
/// How much of the file's end is searched for the end marker, which some padding may follow.
const TAIL_BYTES: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    Zeros,
    Cut,
    OtherType,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Jpeg,
    Png,
    Gif,
    WebP,
    Bmp,
    /// MP4, and QuickTime, M4A and AVIF, which use the same container.
    Mp4,
    /// Matroska, including WebM.
    Matroska,
    Ogg,
    Flac,
    Pdf,
}

impl Flaw {
    pub fn describe(self) -> String {
        match self {
            Self::Zeros => tr!("it holds only zeros", "в нём одни нули"),
            Self::Cut => tr!("it is cut short", "он оборван"),
            Self::OtherType => tr!(
                "it is of another type, and may be a placeholder",
                "он другого типа; возможно, это заглушка"
            ),
        }
    }
}

impl Format {
    fn of_mime(mime: &str) -> Option<Self> {
        Some(match mime.split_once('/')?.1 {
            "jpeg" => Self::Jpeg,
            "png" | "apng" => Self::Png,
            "gif" => Self::Gif,
            "webp" => Self::WebP,
            "bmp" => Self::Bmp,
            "mp4" | "quicktime" | "avif" => Self::Mp4,
            "webm" | "x-matroska" => Self::Matroska,
            "ogg" | "opus" => Self::Ogg,
            "flac" => Self::Flac,
            "pdf" => Self::Pdf,
            _ => return None,
        })
    }

    fn of_start(start: &[u8]) -> Option<Self> {
        let has = |offset: usize, mark: &[u8]| {
            start.get(offset..).is_some_and(|rest| rest.starts_with(mark))
        };
        let signatures: [(usize, &[u8], Self); 12] = [
            (0, b"\xff\xd8\xff", Self::Jpeg),
            (0, b"\x89PNG\r\n\x1a\n", Self::Png),
            (0, b"GIF8", Self::Gif),
            (8, b"WEBP", Self::WebP),
            (4, b"ftyp", Self::Mp4),
            (4, b"moov", Self::Mp4),
            (4, b"wide", Self::Mp4),
            (0, b"\x1a\x45\xdf\xa3", Self::Matroska),
            (0, b"OggS", Self::Ogg),
            (0, b"fLaC", Self::Flac),
            (0, b"%PDF", Self::Pdf),
            (0, b"BM", Self::Bmp),
        ];
        signatures
            .into_iter()
            .find(|(offset, mark, _)| has(*offset, mark))
            .map(|(.., format)| format)
    }
}

/// Returns what is wrong with `file`, or `None` if it looks intact or its format cannot be checked.
pub fn flaw_of(file: &mut (impl Read + Seek), mime: Option<&str>) -> io::Result<Option<Flaw>> {
    let length = file.seek(SeekFrom::End(0))?;
    let start = read_at(file, 0, HEAD_BYTES)?;
    let end = read_at(file, length.saturating_sub(TAIL_BYTES), TAIL_BYTES)?;
    if start.iter().chain(&end).all(|byte| *byte == 0) {
        return Ok(Some(Flaw::Zeros));
    }
    let format = Format::of_start(&start);
    let is_other_type = match mime.and_then(Format::of_mime) {
        Some(promised) => format != Some(promised),
        None => {
            matches!(format, Some(Format::Jpeg | Format::Png | Format::Gif))
                && mime.is_some_and(|mime| !mime.starts_with("image/"))
        }
    };
    if is_other_type {
        return Ok(Some(Flaw::OtherType));
    }
    let ends_with = |marker: &[u8]| memchr::memmem::find(&end, marker).is_some();
    let stated_at = |offset: usize| {
        start
            .get(offset..)
            .and_then(<[u8]>::first_chunk)
            .map_or(u64::MAX, |bytes| u32::from_le_bytes(*bytes).into())
    };
    let is_whole = match format {
        Some(Format::Jpeg) => ends_with(b"\xff\xd9"),
        Some(Format::Png) => ends_with(b"IEND\xae\x42\x60\x82"),
        Some(Format::Gif) => end.ends_with(b"\0;"),
        Some(Format::Pdf) => ends_with(b"%%EOF"),
        Some(Format::WebP) => stated_at(4).saturating_add(8) <= length,
        Some(Format::Bmp) => stated_at(2) <= length,
        Some(Format::Mp4) => boxes_fit(file, length)?,
        Some(Format::Matroska) => segment_end(&start).is_some_and(|end| end <= length),
        Some(Format::Ogg | Format::Flac) | None => true,
    };
    Ok(if is_whole { None } else { Some(Flaw::Cut) })
}

fn read_at(file: &mut (impl Read + Seek), offset: u64, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(offset))?;
    file.take(count).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Returns true if no box of an MP4 file runs past `length`. The file is a sequence of boxes, each
/// of which starts with its own size.
fn boxes_fit(file: &mut (impl Read + Seek), length: u64) -> io::Result<bool> {
    const MOST_BOXES: usize = 100_000;
    let mut offset = 0;
    for _ in 0..MOST_BOXES {
        if offset >= length {
            break;
        }
        let header = read_at(file, offset, 16)?;
        let size = match header.first_chunk().map(|bytes| u32::from_be_bytes(*bytes)) {
            // Size 0 means that the box runs to the end of the file.
            Some(0) => return Ok(true),
            Some(1) if let Some(long) = header.get(8..).and_then(<[u8]>::first_chunk) => {
                u64::from_be_bytes(*long)
            }
            Some(size) => size.into(),
            None => return Ok(false),
        };
        offset = offset.saturating_add(size.max(8));
    }
    Ok(offset <= length)
}

/// Returns the offset at which a Matroska file says that its segment ends, or 0 if it marks the
/// size as unknown. Returns `None` if `start` lacks the segment's header.
fn segment_end(start: &[u8]) -> Option<u64> {
    let size_at = memchr::memmem::find(start, b"\x18\x53\x80\x67")? + 4;
    let width = start.get(size_at)?.leading_zeros() as usize + 1;
    let size = start
        .get(size_at..size_at + width.min(8))?
        .iter()
        .fold(0, |size, byte| size << 8 | u64::from(*byte));
    let unknown = (1 << (7 * width.min(8))) - 1;
    Some(if size & unknown == unknown { 0 } else { (size_at + width) as u64 + (size & unknown) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flaw(bytes: &[u8], mime: &str) -> Option<Flaw> {
        flaw_of(&mut io::Cursor::new(bytes), Some(mime)).unwrap()
    }

    #[test]
    fn a_whole_file_is_sound_and_any_cut_or_other_type_is_not() {
        let body = [7; 200];
        let files = [
            ("image/jpeg", [b"\xff\xd8\xff\xe0", &body[..], b"\xff\xd9"].concat()),
            ("image/png", include_bytes!("../../fixtures/demo/media/tea.png").to_vec()),
            ("image/gif", [b"GIF89a", &body[..], b"\0;"].concat()),
            ("image/webp", [b"RIFF\xcc\0\0\0WEBP", &body[..]].concat()),
            ("video/mp4", [b"\0\0\0\x0cftypisom\0\0\0\xd0mdat", &body[..]].concat()),
            ("video/webm", [b"\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\x40\xc8", &body[..]].concat()),
        ];
        for (mime, bytes) in &files {
            assert_eq!(flaw(bytes, mime), None, "{mime}");
            assert!(
                (13..bytes.len()).all(|length| flaw(&bytes[..length], mime) == Some(Flaw::Cut)),
                "{mime}"
            );
            assert_eq!(flaw(bytes, "application/pdf"), Some(Flaw::OtherType));
            assert_eq!(flaw(&vec![0; bytes.len()], mime), Some(Flaw::Zeros));
        }
        assert_eq!(
            [flaw(b"no file", "image/png"), flaw(b"notes", "text/plain")],
            [Some(Flaw::OtherType), None]
        );
    }
}
