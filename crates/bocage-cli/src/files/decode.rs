//! Turns a file's bytes into text, in place where it can.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::Text;
use crate::{
    failure::{Failure, Outcome, Status},
    report::Report,
};

/// How many bytes are examined to tell UTF-16 from UTF-8.
const SAMPLE: usize = 4096;

/// How bytes stand for characters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coding {
    /// Each is the character of its number, and none is a byte-order mark.
    Bytes,
    Named(&'static Encoding),
}

/// The encoding that the byte-order mark names, or else the `given` one, or else UTF-16 or UTF-8,
/// and the length of the mark.
pub fn detect(bytes: &[u8], given: Option<Coding>) -> (Coding, usize) {
    let given = match given {
        Some(Coding::Bytes) => return (Coding::Bytes, 0),
        Some(Coding::Named(encoding)) => Some(encoding),
        None => None,
    };
    let unmarked = || (given.or_else(|| utf16(bytes)).unwrap_or(UTF_8), 0);
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(unmarked);
    (Coding::Named(encoding), mark)
}

/// Decodes in the encoding that [`detect`] finds.
pub fn decode(name: &str, mut bytes: Vec<u8>, given: Option<Coding>) -> Outcome<String> {
    let (Coding::Named(encoding), mark) = detect(&bytes, given) else {
        return Ok(encoding_rs::mem::decode_latin1(&bytes).into_owned());
    };
    refuse_utf32(name, &bytes)?;
    bytes.drain(..mark);
    if encoding == UTF_8 {
        match String::from_utf8(bytes) {
            Ok(text) => return Ok(text),
            Err(error) => bytes = error.into_bytes(),
        }
    }
    transcode(&bytes, encoding).map_err(|(before, bad)| {
        malformed(Text::new(name.to_owned(), before), bad, (encoding, mark))
    })
}

pub fn refuse_utf32(name: &str, start: &[u8]) -> Outcome {
    if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
        return Err(Failure::unusable(format!("{name} is in UTF-32: save it as UTF-8")));
    }
    Ok(())
}

/// The failure for `bad` bytes after the text `before`, in a file of the form that [`detect`] found.
pub fn malformed(
    mut before: Text,
    bad: &[u8],
    (encoding, mark): (&'static Encoding, usize),
) -> Failure {
    let bad: Vec<String> = bad.iter().map(|byte| format!("0x{byte:02X}")).collect();
    let start = before.text.len();
    before.text.push(char::REPLACEMENT_CHARACTER);
    let help = match mark {
        0 => "name the file's encoding with --encoding, for example `--encoding windows-1252`",
        _ => "its byte-order mark names that encoding and outranks --encoding",
    };
    let report = Report::error(format!("{} is not valid {}", before.name, encoding.name()));
    let label = format!("cannot decode {}", bad.join(" "));
    let report = before.point(report, start..before.text.len(), &label);
    Failure::new(Status::Unusable, report.with_help(help))
}

/// The text, or the first bad bytes and the text before them.
fn transcode<'a>(
    mut bytes: &'a [u8],
    encoding: &'static Encoding,
) -> Result<String, (String, &'a [u8])> {
    let all = bytes;
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::new();
    loop {
        text.reserve_exact(bytes.len() / 2 + 16);
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(length, extra) => {
                let end = all.len() - bytes.len() - usize::from(extra);
                return Err((text, &all[end - usize::from(length)..end]));
            }
        }
    }
}

/// Whether `bytes` are UTF-8 with nothing in them that hints at another encoding.
pub fn is_plain_utf8(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).is_ok() && memchr::memchr2(0, 0x1b, bytes).is_none()
}

/// Recognises UTF-16 with no byte-order mark by the zeros that ASCII characters put on one side of
/// its pairs of bytes. Valid UTF-8 that merely has a few NULs is left alone.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let count = |side: usize, below: u8| {
        sample.iter().skip(side).step_by(2).filter(|&&byte| byte < below).count()
    };
    let is_high_side = |side: usize| {
        // The alphabets from Latin to Arabic have a high byte below that of a tab.
        let is_alphabetic = 4 * count(side, b'\t') > sample.len();
        count(side, 1) > 4 * count(1 - side, 1) && (is_alphabetic || str::from_utf8(bytes).is_err())
    };
    let side = (0..2).find(|&side| bytes.len().is_multiple_of(2) && is_high_side(side))?;
    Some([UTF_16BE, UTF_16LE][side])
}

/// Turns each CRLF and each lone CR into LF.
pub fn unify_lines(text: String) -> String {
    if !text.contains('\r') {
        return text;
    }
    let mut bytes = text.into_bytes();
    let mut previous = 0;
    bytes.retain_mut(|byte| {
        let ends_pair = (std::mem::replace(&mut previous, *byte), *byte) == (b'\r', b'\n');
        if *byte == b'\r' {
            *byte = b'\n';
        }
        !ends_pair
    });
    String::from_utf8(bytes).expect("only ASCII bytes have changed")
}
