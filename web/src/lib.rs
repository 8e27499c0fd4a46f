//! The window of gifs, built for a browser.
//!
//! The window's own code is that of the program, compiled here with another [`host`]. The page and
//! each of its workers run a copy of this, and the scripts of `site/` call the three functions below.

#![cfg(target_family = "wasm")]
#![allow(clippy::disallowed_methods, reason = "it decides no counts")]

mod benchmark;
mod browser;
mod host;
#[path = "../../src/viewer/mod.rs"]
#[allow(
    dead_code,
    reason = "a page has no use for quitting, or for a file that changes"
)]
mod viewer;
mod window;

use std::any::type_name;
use std::sync::Arc;

use wasm_bindgen::prelude::*;

use host::{Line, Post, ScriptPost};

/// In the page: shows the window.
#[wasm_bindgen]
pub async fn show_window() -> Result<(), JsError> {
    window::show().await
}

/// In the page: runs the benchmark, and calls `say` with each line of its table.
#[wasm_bindgen]
pub async fn benchmark(say: js_sys::Function) -> Result<(), JsError> {
    let line = Line::<benchmark::Benchmark>::start(&(Arc::new(|| ()) as viewer::Redraw));
    while let Some(text) = line.next().await? {
        say.call1(&JsValue::NULL, &text.into()).ok();
    }
    Ok(())
}

/// In a worker: does the work of one line.
#[wasm_bindgen]
pub async fn serve(service: String, post: ScriptPost) {
    std::panic::set_hook(Box::new(|panic| host::crash(&panic.to_string())));
    macro_rules! one_of {
        ($($service:ty,)*) => {$(
            if service == type_name::<$service>() {
                return Post::<$service>::run(post).await;
            }
        )*};
    }
    one_of![
        benchmark::Benchmark,
        viewer::export::forecast::Forecasting,
        viewer::export::running::Exporting,
        viewer::live::drafter::Drafting,
        viewer::live::sharpener::Sharpening,
        viewer::mutants::Mutating,
        viewer::teach::steps::Outlining,
        viewer::team::Helping,
        viewer::thumbnail::Thumbnailing,
    ];
    unreachable!("{service} is not listed");
}
