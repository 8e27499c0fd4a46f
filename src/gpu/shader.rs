//! Assembles a shader from constants defined in Rust and the files in `shaders/`.
//!
//! The files are WGSL with one addition. A line that starts with `@each(c, COUNT)` is repeated for
//! every number below the constant `COUNT`, which replaces `$c`. That unrolls loops over coordinates
//! and arguments, so points stay in registers, and with a count of 0 or 1 it switches a line off or on.

use std::fmt::Write;

use super::WORKGROUP;

#[derive(Clone, Debug)]
pub struct Shader {
    pub label: &'static str,
    pub source: String,
    constants: Vec<(&'static str, u32)>,
}

impl Shader {
    pub fn new(label: &'static str) -> Self {
        Self { label, source: String::new(), constants: Vec::new() }
            .constant("WORKGROUP", WORKGROUP)
            .include(include_str!("../../shaders/prelude.wgsl"))
    }

    pub fn constant(mut self, name: &'static str, value: impl TryInto<u32>) -> Self {
        let value = value.try_into().unwrap_or(u32::MAX);
        self.constants.push((name, value));
        self.include(&format!("const {name}: u32 = {value}u;"))
    }

    pub fn real(self, name: &'static str, value: f32) -> Self {
        self.include(&format!("const {name}: f32 = {value:e};"))
    }

    pub fn include(mut self, text: &str) -> Self {
        text.lines().for_each(|line| self.unroll(line));
        self
    }

    fn unroll(&mut self, line: &str) {
        let parts = line.trim_start().strip_prefix("@each(").and_then(|rest| rest.split_once(')'));
        let Some(((variable, count), body)) = parts.and_then(|(head, body)| Some((head.split_once(", ")?, body)))
        else {
            let _ = writeln!(self.source, "{line}");
            return;
        };
        let known = self.constants.iter().find(|constant| constant.0 == count);
        for index in 0..known.unwrap_or_else(|| panic!("{} uses the undefined count {count}", self.label)).1 {
            self.unroll(&body.replace(&format!("${variable}"), &format!("{index}u")));
        }
    }
}

/// Parses and validates a shader without a GPU.
#[cfg(test)]
pub fn validated(shader: &Shader) -> wgpu::naga::Module {
    use wgpu::naga::{front::wgsl, valid};
    let module =
        wgsl::parse_str(&shader.source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&shader.source)));
    let mut validator = valid::Validator::new(valid::ValidationFlags::all(), valid::Capabilities::empty());
    validator.validate(&module).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&shader.source)));
    module
}

/// Asserts that a Rust struct and the shader's struct of the same name agree in size and offsets.
#[cfg(test)]
macro_rules! assert_layout {
    ($shader:expr, $type:ident { $($field:ident),* }) => {{
        let module = $crate::gpu::validated(&$shader);
        let found = module.types.iter().find(|entry| entry.1.name.as_deref() == Some(stringify!($type))).unwrap();
        let wgpu::naga::TypeInner::Struct { members, span } = &found.1.inner else { panic!("not a struct") };
        let offsets: Vec<_> = members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset as usize)).collect();
        assert_eq!(offsets, [$((stringify!($field), std::mem::offset_of!($type, $field))),*]);
        assert_eq!(*span as usize, size_of::<$type>());
    }};
}
#[cfg(test)]
pub(crate) use assert_layout;
