//! Decodes messages that are in no log, as a subscriber gets them, into structs of its own.
//!
//! `cargo run -p maplog-examples --example bare_payload`

use maplog::decode::{Decoder, Encoding, LcmTypes};
use serde::Deserialize;

/// A fingerprint, and a time in microseconds.
const LCM_MESSAGE: &[u8] = b"\x4D\x0D\x41\xC1\xF1\x05\xB1\x2F\x00\x06\x1A\x83\x0B\xB9\x7D\xBB";
/// One data section.
const AMQP_MESSAGE: &[u8] = b"\x00\x53\x75\xA0\x05hello";

#[derive(Deserialize)]
struct Tick {
    utime: i64,
}

#[derive(Deserialize)]
struct Greeting {
    body: String,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let decoder = Decoder::with_types(LcmTypes::load(["examples/data/types"])?);

    // `Encoding::LcmType("tick_t")` would refuse a message of any other type.
    let value = decoder.decode_payload(Encoding::Lcm, LCM_MESSAGE)?;
    println!("{value}");
    println!("a tick at {}", Tick::deserialize(value)?.utime);

    let greeting = Greeting::deserialize(decoder.decode_payload(Encoding::Amqp, AMQP_MESSAGE)?)?;
    println!("a greeting: {}", greeting.body);
    Ok(())
}
