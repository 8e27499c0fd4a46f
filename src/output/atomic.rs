//! Writes files whole or not at all: to a temporary file beside the target, which then replaces it.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, ErrorKind, Result, refuse};

pub type Writer<'a> = BufWriter<&'a File>;

/// Where a symbolic link leads, so that the link stays a link.
fn target(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn temporary(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened as any other file is, so it gets the user's usual permissions.
    let open = |path: &Path| File::options().write(true).create_new(true).open(path);
    let file = tempfile::Builder::new().prefix(".gifs-").suffix(".part").make_in(folder, open)?;
    if let Ok(earlier) = fs::metadata(target) {
        file.as_file().set_permissions(earlier.permissions())?;
    }
    Ok(file)
}

/// Finds out before long work whether `path` can be written.
pub fn check(path: &Path) -> Result<()> {
    let cause = match fs::metadata(path) {
        Ok(earlier) if earlier.is_dir() => "it is a folder".to_owned(),
        Ok(earlier) if !earlier.is_file() => return Ok(()),
        Ok(earlier) if earlier.permissions().readonly() => "it is read-only".to_owned(),
        Err(error) if error.kind() != io::ErrorKind::NotFound => error.to_string(),
        _ => match temporary(&target(path)) {
            Ok(_) => return Ok(()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                "its folder does not exist or takes no files".to_owned()
            }
            Err(error) => error.kind().to_string(),
        },
    };
    refuse!("cannot write {}: {cause}; choose another place", path.display())
}

/// `contents` may fail with an [`Error`] wrapped in an [`io::Error`], which comes back as it was.
pub fn write(path: &Path, contents: impl FnOnce(&mut Writer<'_>) -> io::Result<()>) -> Result<()> {
    let fill = |file: &File| {
        let mut writer = BufWriter::with_capacity(1 << 18, file);
        contents(&mut writer)?;
        io::Write::flush(&mut writer)
    };
    let attempt = || {
        let target = target(path);
        if fs::metadata(&target).is_ok_and(|earlier| !earlier.is_file()) {
            // A pipe or a device must not be replaced.
            return fill(&File::options().write(true).open(target)?);
        }
        let file = temporary(&target)?;
        fill(file.as_file())?;
        file.as_file().sync_all()?;
        file.persist(target).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|error| match error.downcast::<Error>() {
        Ok(inner) => inner,
        Err(error) => Error::new(
            ErrorKind::Io,
            format!(
                "cannot write {}: {error}; any earlier file is unchanged, so make room or choose another place",
                path.display()
            ),
        ),
    })
}
