//! The two ends of a line to a [`Service`], which runs in a worker. `site/workers.js` carries the
//! bytes.

use std::any::type_name;
use std::marker::PhantomData;
use std::time::Duration;

use gifs::{Error, ErrorKind, Monitor, Result};
use js_sys::{Promise, Uint8Array};
use serde::Serialize;
use serde::de::DeserializeOwned;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

use crate::viewer::Redraw;
use crate::viewer::background::Service;

/// What can go along a line.
pub trait Message: Serialize + DeserializeOwned {}
impl<T: Serialize + DeserializeOwned> Message for T {}

#[wasm_bindgen]
extern "C" {
    type ScriptLine;
    #[wasm_bindgen(js_namespace = workers)]
    fn open(service: &str) -> ScriptLine;
    #[wasm_bindgen(method)]
    fn send(line: &ScriptLine, request: Uint8Array);
    #[wasm_bindgen(method, catch)]
    fn take(line: &ScriptLine) -> std::result::Result<Option<Vec<u8>>, JsValue>;
    #[wasm_bindgen(method)]
    fn ready(line: &ScriptLine) -> Promise;
    #[wasm_bindgen(method)]
    fn close(line: &ScriptLine);

    pub type ScriptPost;
    #[wasm_bindgen(method)]
    fn next(post: &ScriptPost) -> Promise;
    #[wasm_bindgen(method)]
    fn poll(post: &ScriptPost) -> Promise;
    #[wasm_bindgen(method)]
    fn send(post: &ScriptPost, reply: Uint8Array) -> Promise;
    #[wasm_bindgen(method, getter, js_name = isClosed)]
    fn is_closed(post: &ScriptPost) -> bool;

    #[wasm_bindgen(js_namespace = workers)]
    pub fn crash(message: &str);
    #[wasm_bindgen(js_namespace = workers)]
    fn notify(reply: Uint8Array);
    #[wasm_bindgen(js_namespace = workers)]
    pub fn cores() -> u32;
}

fn failed(cause: impl std::fmt::Display) -> Error {
    let message = format!("the work failed in its worker: {cause}; try something smaller");
    Error::new(ErrorKind::Io, message)
}

/// A message that cannot be written is sent as its error.
fn encoded<T: Serialize>(message: Result<T>) -> Uint8Array {
    let bytes = postcard::to_stdvec(&message)
        .or_else(|cause| postcard::to_stdvec(&Err::<T, _>(failed(cause))));
    Uint8Array::from(&bytes.unwrap_or_default()[..])
}

fn decoded<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(failed)?
}

/// The end that asks. The work is called off when this is dropped.
pub struct Line<S>(ScriptLine, PhantomData<S>);

impl<S> Drop for Line<S> {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl<S: Service> Line<S> {
    /// Each reply asks for a frame, by way of the script.
    pub fn start(_: &Redraw) -> Self {
        Self(open(type_name::<S>()), PhantomData)
    }

    pub fn send(&self, request: S::Request) {
        self.0.send(encoded(Ok(request)));
    }

    /// The next reply, if it has come. A page cannot wait for it.
    pub fn receive(&self, _wait: Duration) -> Result<Option<S::Reply>> {
        let taken = self.0.take();
        let bytes = taken.map_err(|cause| failed(cause.as_string().unwrap_or_default()))?;
        bytes.as_deref().map(decoded).transpose()
    }

    /// The next reply, for another service to wait for.
    pub async fn next(&self) -> Result<S::Reply> {
        loop {
            if let Some(reply) = self.receive(Duration::ZERO)? {
                return Ok(reply);
            }
            JsFuture::from(self.0.ready()).await.ok();
        }
    }
}

/// The end that works. Its methods fail once the line is dropped.
pub struct Post<S> {
    script: ScriptPost,
    /// It is never cancelled. Work that does not stop by itself is ended with its worker.
    pub monitor: Monitor,
    service: PhantomData<S>,
}

impl<S: Service> Post<S> {
    pub async fn run(script: ScriptPost) {
        let post = Self {
            script,
            monitor: Monitor::new(),
            service: PhantomData,
        };
        if let Err(error) = S::serve(&post).await {
            post.deliver(Err(error)).await.ok();
        }
    }

    async fn request(&self, promise: Promise) -> Result<Option<S::Request>> {
        let bytes = JsFuture::from(promise).await.ok();
        let bytes = bytes.and_then(|bytes| bytes.dyn_into::<Uint8Array>().ok());
        self.check_open()?;
        bytes.map(|bytes| decoded(&bytes.to_vec())).transpose()
    }

    pub async fn next(&self) -> Result<S::Request> {
        let request = self.request(self.script.next()).await?;
        request.ok_or_else(|| failed("no request came"))
    }

    /// The next request, if it has come.
    pub async fn poll(&self) -> Result<Option<S::Request>> {
        self.request(self.script.poll()).await
    }

    /// Waits until the reply before has been taken.
    pub async fn send(&self, reply: S::Reply) -> Result<()> {
        self.deliver(Ok(reply)).await
    }

    async fn deliver(&self, reply: Result<S::Reply>) -> Result<()> {
        JsFuture::from(self.script.send(encoded(reply))).await.ok();
        self.check_open()
    }

    /// Sends replies that may as well be lost, such as progress, without waiting.
    pub fn notifier(&self) -> impl Fn(S::Reply) + Send + Sync + use<S> {
        |reply| notify(encoded(Ok(reply)))
    }

    fn check_open(&self) -> Result<()> {
        match self.script.is_closed() {
            true => Err(Error::new(
                ErrorKind::Interrupted,
                "the work is no longer wanted",
            )),
            false => Ok(()),
        }
    }
}
