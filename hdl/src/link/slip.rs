//! SLIP's special bytes, as RustHDL constants.

use rust_hdl::prelude::*;
use spindle_model::protocol::slip::{END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE};

pub type Octet = Constant<Bits<8>>;

pub fn octets() -> [Octet; 4] {
    [END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE].map(|octet| Constant::new(octet.to_bits()))
}
