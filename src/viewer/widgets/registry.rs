//! The names of the controls in a frame, and where they are.

use egui::{Context, Id, Rect, Response};

#[derive(Clone)]
pub struct Control {
    pub name: String,
    pub rect: Rect,
    /// Whether its middle is on screen, and not scrolled away.
    pub is_in_view: bool,
    pub is_enabled: bool,
    pub has_focus: bool,
}

/// Gives a control its name and its tooltip. The keyboard's focus shows the tooltip too.
pub fn named(response: Response, name: &str, tip: &str) -> Response {
    debug_assert!(!tip.is_empty(), "{name} has no tooltip");
    let control = Control {
        name: name.to_owned(),
        rect: response.rect,
        is_in_view: response.interact_rect.contains(response.rect.center()),
        is_enabled: response.enabled(),
        has_focus: response.has_focus(),
    };
    // A popup is first laid out unseen, and in the wrong place.
    if response.visible() {
        response.ctx.data_mut(|data| {
            data.get_temp_mut_or_default::<Vec<Control>>(Id::NULL)
                .push(control);
        });
    }
    if response.gained_focus() {
        response.scroll_to_me(None);
    }
    let response = response.accessible_name(name);
    if response.has_focus() && !response.ctx.text_edit_focused() && !response.gained_focus() {
        response.show_tooltip_text(tip);
        return response;
    }
    response.on_hover_text(tip).on_disabled_hover_text(tip)
}

/// Those that were named since the last call.
pub fn take_controls(context: &Context) -> Vec<Control> {
    context
        .data_mut(|data| data.remove_temp(Id::NULL))
        .unwrap_or_default()
}
