//! The functions of `site/page.js` and `site/loader.js`, which say what each is for.

use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_namespace = page)]
extern "C" {
    #[wasm_bindgen(js_name = takeEvent)]
    pub fn take_event() -> Option<PageEvent>;
    #[wasm_bindgen(js_name = firstLink)]
    pub fn first_link() -> String;
    pub fn address() -> String;
    #[wasm_bindgen(js_name = isEmbedded)]
    pub fn is_embedded() -> bool;
    pub fn option(name: &str) -> Option<String>;
    #[wasm_bindgen(js_name = setAddress)]
    pub fn set_address(link: &str, is_new_step: bool);
    #[wasm_bindgen(js_name = setTitle)]
    pub fn set_title(title: &str);

    #[wasm_bindgen(js_name = keepEdit)]
    pub fn keep_edit(key: &str, name: &str, link: &str) -> bool;
    #[wasm_bindgen(js_name = keptEdits)]
    pub fn kept_edits() -> String;
    #[wasm_bindgen(js_name = forgetEdit)]
    pub fn forget_edit(key: &str);
    #[wasm_bindgen(js_name = newKey)]
    pub fn new_key() -> String;

    #[wasm_bindgen(js_name = pickFile)]
    pub fn pick_file();
    pub fn download(name: &str, contents: &[u8]);
    #[wasm_bindgen(js_name = downloadPage)]
    pub fn download_page(name: &str, link: &str);

    pub fn wake();
    #[wasm_bindgen(js_name = wakeAfter)]
    pub fn wake_after(milliseconds: f64);
    #[wasm_bindgen(js_name = newCanvas)]
    pub fn new_canvas() -> eframe::web_sys::HtmlCanvasElement;
    /// `on_news` is called when a frame is wanted, and `on_lost` when the canvas has lost its device.
    pub fn listen(on_news: JsValue, on_lost: JsValue);
    #[wasm_bindgen(js_name = reportLoss)]
    pub fn report_loss();
    #[wasm_bindgen(js_name = setTrace)]
    pub fn set_trace(json: &str);
}

#[wasm_bindgen]
extern "C" {
    /// It has a `link`, or a file's `name` and `bytes`, or an `error`.
    pub type PageEvent;
    #[wasm_bindgen(method, getter)]
    pub fn link(event: &PageEvent) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    pub fn name(event: &PageEvent) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    pub fn bytes(event: &PageEvent) -> Option<Vec<u8>>;
    #[wasm_bindgen(method, getter)]
    pub fn error(event: &PageEvent) -> Option<String>;

    #[wasm_bindgen(js_namespace = loader, js_name = hide)]
    pub fn hide_cover();
    #[wasm_bindgen(js_namespace = loader)]
    pub fn say(text: &str);
}
