//! The window's colours, type and spacing, in a dark theme and a light one for projectors.

use egui::{Color32, CornerRadius, FontId, Margin, Shadow, Stroke, Style, TextStyle, Theme, Ui};
use gifs::session::Session;

/// The height of a control, in points.
pub const ROW_HEIGHT: f32 = 26.0;
pub const ROUNDING: CornerRadius = CornerRadius::same(6);

/// The colours of one theme.
pub struct Colors {
    /// Behind everything.
    pub panel: Color32,
    /// Of a control at rest.
    pub raised: Color32,
    /// Of a control under the pointer.
    pub hovered: Color32,
    /// Behind what is chosen.
    pub chosen: Color32,
    pub line: Color32,
    pub text: Color32,
    pub weak: Color32,
    pub accent: Color32,
    pub good: Color32,
    pub warning: Color32,
    pub error: Color32,
}

const fn rgb(hex: u32) -> Color32 {
    let [_, red, green, blue] = hex.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

const DARK: Colors = Colors {
    panel: rgb(0x17181d),
    raised: rgb(0x272930),
    hovered: rgb(0x363943),
    chosen: rgb(0x243c5e),
    line: rgb(0x32343d),
    text: rgb(0xeceef2),
    weak: rgb(0xa4a9b6),
    accent: rgb(0x7db8ff),
    good: rgb(0x6ed28c),
    warning: rgb(0xf0be5a),
    error: rgb(0xff8585),
};

const LIGHT: Colors = Colors {
    panel: rgb(0xfbfbfc),
    raised: rgb(0xeaecf0),
    hovered: rgb(0xdadde4),
    chosen: rgb(0xd5e5fc),
    line: rgb(0xd3d6dd),
    text: rgb(0x0c0e13),
    weak: rgb(0x474d5b),
    accent: rgb(0x0f55c4),
    good: rgb(0x0f6b33),
    warning: rgb(0x855000),
    error: rgb(0xb81d1d),
};

pub fn colors(ui: &Ui) -> &'static Colors {
    colors_of(ui.ctx().theme())
}

pub fn colors_of(theme: Theme) -> &'static Colors {
    match theme {
        Theme::Dark => &DARK,
        Theme::Light => &LIGHT,
    }
}

/// How the user wants the window to look. It outlives egui's context, which a lost device takes.
pub struct Appearance {
    pub theme: Theme,
    /// How much larger than usual the controls are.
    pub magnification: f32,
}

impl Default for Appearance {
    fn default() -> Self {
        Self {
            theme: Theme::Dark,
            magnification: 1.0,
        }
    }
}

impl Appearance {
    /// Past this size of window, in the desktop's units, the controls grow with it.
    const USUAL_WINDOW: egui::Vec2 = egui::vec2(1920.0, 1080.0);
    const STEP: f32 = 0.25;

    pub fn magnify(&mut self, steps: i8) {
        self.magnification = (self.magnification + f32::from(steps) * Self::STEP).clamp(0.75, 2.0);
    }

    pub fn apply(&self, context: &egui::Context) {
        context.set_theme(self.theme);
        let window = (context.content_rect().size() * context.zoom_factor()).round();
        let growth = (window / Self::USUAL_WINDOW).min_elem().max(1.0);
        context.set_zoom_factor(self.magnification * (growth / Self::STEP).floor() * Self::STEP);
    }
}

/// Gives a new context both themes.
pub fn install(context: &egui::Context) {
    context.set_theme(Theme::Dark);
    // The keys for that go to `Appearance`.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    for theme in [Theme::Dark, Theme::Light] {
        context.style_mut_of(theme, |style| {
            set_sizes(style);
            set_colors(&mut style.visuals, colors_of(theme));
        });
    }
}

fn set_sizes(style: &mut Style) {
    style.text_styles = [
        (TextStyle::Small, FontId::proportional(12.0)),
        (TextStyle::Body, FontId::proportional(13.5)),
        (TextStyle::Button, FontId::proportional(13.5)),
        (TextStyle::Heading, FontId::proportional(18.0)),
        (TextStyle::Monospace, FontId::monospace(12.5)),
    ]
    .into();
    style.spacing.item_spacing = egui::vec2(6.0, 6.0);
    style.spacing.button_padding = egui::vec2(9.0, 4.0);
    style.spacing.interact_size = egui::vec2(ROW_HEIGHT, ROW_HEIGHT);
    style.spacing.menu_margin = Margin::same(8);
    style.spacing.window_margin = Margin::same(16);
    style.spacing.tooltip_width = 300.0;
    style.spacing.scroll.dormant_handle_opacity = 0.4;
    style.spacing.scroll.bar_width = 6.0;
    style.interaction.selectable_labels = false;
    // Every frame of a fade or of a blinking cursor would keep a slow machine from the picture.
    style.animation_time = 0.0;
    style.scroll_animation = egui::style::ScrollAnimation::none();
    style.visuals.text_cursor.blink = false;
}

fn set_colors(visuals: &mut egui::Visuals, colors: &Colors) {
    visuals.panel_fill = colors.panel;
    visuals.window_fill = colors.panel;
    visuals.window_stroke = Stroke::new(1.0, colors.line.lerp_to_gamma(colors.weak, 0.25));
    visuals.window_corner_radius = CornerRadius::same(10);
    visuals.menu_corner_radius = CornerRadius::same(10);
    visuals.popup_shadow = Shadow {
        offset: [0, 3],
        blur: 10,
        spread: 0,
        color: Color32::from_black_alpha(50),
    };
    visuals.weak_text_color = Some(colors.weak);
    visuals.extreme_bg_color = colors.raised;
    visuals.selection.bg_fill = colors.chosen;
    visuals.selection.stroke = Stroke::new(1.0, colors.accent);
    visuals.text_cursor.stroke.color = colors.accent;

    // egui shows the keyboard's focus in the style `active`.
    let widgets = &mut visuals.widgets;
    for (state, fill, rim) in [
        (&mut widgets.noninteractive, colors.panel, colors.line),
        (&mut widgets.inactive, colors.raised, Color32::TRANSPARENT),
        (&mut widgets.hovered, colors.hovered, Color32::TRANSPARENT),
        (&mut widgets.open, colors.hovered, Color32::TRANSPARENT),
        (&mut widgets.active, colors.hovered, colors.accent),
    ] {
        state.bg_fill = fill;
        state.weak_bg_fill = fill;
        state.bg_stroke = Stroke::new(1.0, rim);
        state.fg_stroke = Stroke::new(1.0, colors.text);
        state.corner_radius = ROUNDING;
        state.expansion = 0.0;
    }
}

pub fn color([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

/// Black or white, whichever shows better on a colour.
pub fn ink_on(ground: Color32) -> Color32 {
    // At this luminance the two have the same contrast.
    const EVEN: f32 = 0.179;
    match luminance(ground) > EVEN {
        true => Color32::BLACK,
        false => Color32::WHITE,
    }
}

/// As it shows in the window, where a transparent one is black.
pub fn picture_background(session: &Session) -> Color32 {
    let [red, green, blue, alpha] = session.settings().background_color();
    Color32::BLACK.blend(Color32::from_rgba_unmultiplied(red, green, blue, alpha))
}

/// A colour that shows on the picture's background.
pub fn ink(session: &Session) -> Color32 {
    ink_on(picture_background(session))
}

fn luminance(color: Color32) -> f32 {
    let linear = egui::Rgba::from(color);
    0.2126 * linear.r() + 0.7152 * linear.g() + 0.0722 * linear.b()
}

/// A number that was rounded to zero has no sign.
pub fn without_minus_zero(number: String) -> String {
    match number.strip_prefix('-') {
        Some(digits) if digits.chars().all(|digit| matches!(digit, '0' | '.')) => digits.to_owned(),
        _ => number,
    }
}

#[test]
fn every_text_has_the_contrast_that_wcag_asks_for() {
    for colors in [DARK, LIGHT] {
        let Colors {
            text,
            weak,
            accent,
            good,
            warning,
            error,
            ..
        } = colors;
        for ink in [text, weak, accent, good, warning, error] {
            for ground in [colors.panel, colors.raised, colors.chosen] {
                let [one, other] = [ink, ground].map(|color| luminance(color) + 0.05);
                assert!(
                    one.max(other) / one.min(other) >= 4.5,
                    "{ink:?} on {ground:?}"
                );
            }
        }
    }
}
