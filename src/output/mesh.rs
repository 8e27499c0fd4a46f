//! A mesh of triangles, and its encoders: binary STL, PLY and glTF. All have 32-bit coordinates.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use glam::{DVec3, Vec3};
use serde_json::json;

use super::format_by_ending;
use super::stream::{Unseekable, Writer, write_buffered};
use crate::error::{Error, Result, refuse};

/// A closed mesh that holds an attractor: the surface of the voxels that it may meet.
///
/// Every edge is shared by exactly two triangles, and all face outward. A planar set is extruded.
///
/// ```
/// use gifs::{Document, Mesh, MeshFormat, Monitor, Settings};
///
/// let system = Document::open("lantern")?.system;
/// let mesh = Mesh::new(&system, 32, &Settings::new(), &Monitor::new())?;
/// let mut stl = Vec::new();
/// mesh.encode(MeshFormat::Stl, &mut stl)?;
/// assert_eq!(stl.len(), 84 + 50 * mesh.faces().len());
/// # Ok::<(), gifs::Error>(())
/// ```
#[derive(Clone)]
pub struct Mesh {
    pub(crate) vertices: Vec<[f64; 3]>,
    pub(crate) colors: Vec<[u8; 3]>,
    pub(crate) faces: Vec<[u32; 3]>,
    pub(crate) voxel_size: f64,
    pub(crate) volume: f64,
    pub(crate) error_bound: f64,
}

/// The kinds of file that a mesh can be encoded as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshFormat {
    /// Binary STL, which has no colours.
    Stl,
    /// Binary PLY.
    Ply,
    /// Binary glTF, in a `.glb` file.
    Glb,
}

impl MeshFormat {
    pub(crate) const ENDINGS: &[(&str, Self)] =
        &[("stl", Self::Stl), ("ply", Self::Ply), ("glb", Self::Glb)];

    /// The format of a file of this name, by its ending in any case.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        format_by_ending(path.as_ref(), Self::ENDINGS)
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Mesh")
            .field("vertices", &self.vertices.len())
            .field("faces", &self.faces.len())
            .field("voxel_size", &self.voxel_size)
            .finish_non_exhaustive()
    }
}

/// In glTF: a position of three floats, and a colour of four 16-bit numbers.
const GLB_VERTEX_BYTES: usize = 20;
const GLB_FACE_BYTES: usize = 12;

impl Mesh {
    /// In the system's coordinates.
    pub fn vertices(&self) -> &[[f64; 3]] {
        &self.vertices
    }

    /// For each vertex, the sRGB colour of the map whose first-level piece lies there.
    pub fn colors(&self) -> &[[u8; 3]] {
        &self.colors
    }

    /// The triangles, each by its vertices, which go anticlockwise as seen from outside.
    pub fn faces(&self) -> &[[u32; 3]] {
        &self.faces
    }

    /// The side of a voxel, in the system's coordinates.
    pub fn voxel_size(&self) -> f64 {
        self.voxel_size
    }

    /// The volume that it encloses, which is no less than the attractor's.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// A proven bound on the distance of any point within it from the attractor, in the system's
    /// coordinates. Of a planar set, that is the distance within the plane.
    pub fn error_bound(&self) -> f64 {
        self.error_bound
    }

    /// Encodes the mesh to any writer: the bytes that a file of this format would get.
    pub fn encode(&self, format: MeshFormat, writer: impl Write) -> Result<()> {
        self.check_size(format)?;
        write_buffered(&mut Unseekable(writer), |file| self.write(format, file))
            .map_err(|error| Error::unwritable("the mesh", error, "check where it goes"))
    }

    /// Refuses a mesh whose size the format has no number for.
    pub(crate) fn check_size(&self, format: MeshFormat) -> Result<()> {
        /// Room for the headers.
        const MOST_BYTES: usize = u32::MAX as usize - 4096;
        let bytes = self.vertices.len() * GLB_VERTEX_BYTES + self.faces.len() * GLB_FACE_BYTES;
        if format == MeshFormat::Glb && bytes > MOST_BYTES {
            refuse!("a .glb file holds at most 4 GiB; write a .ply, or lower `resolution`");
        }
        Ok(())
    }

    pub(crate) fn write(&self, format: MeshFormat, file: &mut Writer<'_>) -> io::Result<()> {
        match format {
            MeshFormat::Stl => self.write_stl(file),
            MeshFormat::Ply => self.write_ply(file),
            MeshFormat::Glb => self.write_glb(file),
        }
    }

    fn write_stl(&self, file: &mut Writer<'_>) -> io::Result<()> {
        // A header that began with "solid" would pass for that of the text format.
        write!(file, "{:80}", "An attractor, from gifs")?;
        file.write_all(&(self.faces.len() as u32).to_le_bytes())?;
        for face in &self.faces {
            let [a, b, c] = face.map(|vertex| DVec3::from(self.vertices[vertex as usize]));
            for point in [(b - a).cross(c - a).normalize(), a, b, c] {
                write_point(file, point.to_array())?;
            }
            file.write_all(&[0; 2])?;
        }
        Ok(())
    }

    fn write_ply(&self, file: &mut Writer<'_>) -> io::Result<()> {
        writeln!(file, "ply\nformat binary_little_endian 1.0")?;
        writeln!(file, "element vertex {}", self.vertices.len())?;
        writeln!(file, "property float x\nproperty float y\nproperty float z")?;
        writeln!(
            file,
            "property uchar red\nproperty uchar green\nproperty uchar blue"
        )?;
        writeln!(file, "element face {}", self.faces.len())?;
        writeln!(file, "property list uchar uint vertex_indices\nend_header")?;
        for (&vertex, color) in self.vertices.iter().zip(&self.colors) {
            write_point(file, vertex)?;
            file.write_all(color)?;
        }
        for face in &self.faces {
            file.write_all(&[3])?;
            file.write_all(face.map(u32::to_le_bytes).as_flattened())?;
        }
        Ok(())
    }

    /// A header, a chunk of JSON, and a chunk with the vertices and then the faces.
    fn write_glb(&self, file: &mut Writer<'_>) -> io::Result<()> {
        let mut description = self.gltf().to_string();
        while !description.len().is_multiple_of(4) {
            description.push(' ');
        }
        let bytes = self.vertices.len() * GLB_VERTEX_BYTES + self.faces.len() * GLB_FACE_BYTES;
        let word = |number: usize| (number as u32).to_le_bytes();
        let whole = word(28 + description.len() + bytes);
        let header = [*b"glTF", word(2), whole, word(description.len()), *b"JSON"];
        file.write_all(header.as_flattened())?;
        file.write_all(description.as_bytes())?;
        file.write_all([word(bytes), *b"BIN\0"].as_flattened())?;

        // Its colours are in linear light.
        let linear = |level: u8| {
            let [light, ..] = csscolorparser::Color::from_rgba8(level, 0, 0, 0).to_linear_rgba();
            ((light * f32::from(u16::MAX)).round() as u16).to_le_bytes()
        };
        let linear: Vec<[u8; 2]> = (0..=u8::MAX).map(linear).collect();
        for (&vertex, &[red, green, blue]) in self.vertices.iter().zip(&self.colors) {
            write_point(file, vertex)?;
            let color = [red, green, blue, u8::MAX].map(|level| linear[usize::from(level)]);
            file.write_all(color.as_flattened())?;
        }
        for face in &self.faces {
            file.write_all(face.map(u32::to_le_bytes).as_flattened())?;
        }
        Ok(())
    }

    /// With no normals given, a reader shades each face as flat.
    fn gltf(&self) -> serde_json::Value {
        // OpenGL's numbers for types and for kinds of buffer.
        const UNSIGNED_SHORT: u32 = 5123;
        const UNSIGNED_INT: u32 = 5125;
        const FLOAT: u32 = 5126;
        const ARRAY_BUFFER: u32 = 34962;
        const ELEMENT_ARRAY_BUFFER: u32 = 34963;
        let points = || {
            self.vertices
                .iter()
                .map(|&vertex| DVec3::from(vertex).as_vec3())
        };
        let min = points().fold(Vec3::INFINITY, Vec3::min).to_array();
        let max = points().fold(Vec3::NEG_INFINITY, Vec3::max).to_array();
        let (vertices, faces) = (self.vertices.len(), self.faces.len());
        let (vertex_bytes, face_bytes) = (vertices * GLB_VERTEX_BYTES, faces * GLB_FACE_BYTES);
        json!({
            "asset": {"version": "2.0", "generator": "gifs"},
            "scene": 0,
            "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [
                {"attributes": {"POSITION": 0, "COLOR_0": 1}, "indices": 2, "material": 0},
            ]}],
            // The default material is a metal, which looks black in most viewers.
            "materials": [{"pbrMetallicRoughness": {"metallicFactor": 0.0}}],
            "buffers": [{"byteLength": vertex_bytes + face_bytes}],
            "bufferViews": [
                {
                    "buffer": 0, "byteLength": vertex_bytes, "byteStride": GLB_VERTEX_BYTES,
                    "target": ARRAY_BUFFER,
                },
                {
                    "buffer": 0, "byteOffset": vertex_bytes, "byteLength": face_bytes,
                    "target": ELEMENT_ARRAY_BUFFER,
                },
            ],
            "accessors": [
                {
                    "bufferView": 0, "componentType": FLOAT, "type": "VEC3", "count": vertices,
                    "min": min, "max": max,
                },
                {
                    "bufferView": 0, "byteOffset": 12, "componentType": UNSIGNED_SHORT,
                    "normalized": true, "type": "VEC4", "count": vertices,
                },
                {
                    "bufferView": 1, "componentType": UNSIGNED_INT, "type": "SCALAR",
                    "count": 3 * faces,
                },
            ],
        })
    }
}

fn write_point(file: &mut Writer<'_>, point: [f64; 3]) -> io::Result<()> {
    file.write_all(point.map(|x| (x as f32).to_le_bytes()).as_flattened())
}
