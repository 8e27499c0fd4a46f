//! Work that the window's frames never wait for.
//!
//! Each kind is a [`Service`]. The frame holds one end of a `Line` to it, and the service holds the
//! other, a `Post`. In a browser the two share no memory, so requests and replies are plain data,
//! which derive serde's traits there. A new service also needs a line in `web/src/lib.rs`.

use gifs::Result;

use crate::host::{Message, Post};

pub trait Service: Sized + 'static {
    type Request: Message;
    type Reply: Message;

    /// Does the work of one line, which is called off when that is dropped. An error is the last
    /// reply.
    async fn serve(post: &Post<Self>) -> Result<()>;
}
