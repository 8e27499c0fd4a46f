//! The integration tests. Those that use a GPU fail if there is no adapter; `tests/run` installs one.

// Some tests are only for Linux, so elsewhere what they alone use is left over.
#![cfg_attr(not(target_os = "linux"), allow(dead_code, unused_imports))]
#![allow(clippy::disallowed_methods, reason = "a second opinion")]

#[cfg(target_os = "linux")]
mod adapters;
mod agreement;
mod animation;
mod api;
mod colours;
mod construction;
mod distances;
#[cfg(unix)]
mod figures;
mod formula_kernels;
mod fuzz;
mod held_means;
mod input;
mod jobs;
mod kinds_changed;
mod kinds_in_files;
mod kinds_misread;
mod laws;
mod library;
mod links;
mod long_renders;
mod machines;
mod manual;
mod map_choices;
mod maps;
mod meshes;
mod moment_check;
mod no_loss;
mod noise;
mod notation;
mod options;
mod output;
mod palettes;
mod paper;
mod parameters;
mod pipes;
mod polling;
mod proofs;
mod proven_kinds;
mod proven_sets;
mod random_graphs;
mod random_sets;
mod random_systems;
mod random_variables;
mod reading;
mod refusals;
mod rotation;
mod sampled_moments;
mod samplers;
mod session_building;
mod session_files;
mod session_model;
mod session_sliders;
mod session_views;
mod show;
mod smoothing;
mod solids;
mod stored;
mod strata;
mod support;
mod tables;
mod teaching;
#[cfg(all(target_os = "linux", feature = "window"))]
mod teaching_window;
mod trials;
mod truth;
mod unsettled;
mod wider_moments;
#[cfg(all(target_os = "linux", feature = "window"))]
mod window;
#[cfg(all(target_os = "linux", feature = "window"))]
mod window_devices;
#[cfg(all(target_os = "linux", feature = "window"))]
mod window_files;
#[cfg(all(target_os = "linux", feature = "window"))]
mod window_jobs;
