//! `<img>`.

use std::io::Cursor;

use heapsight_c0::Type;

use super::context::{LazyNativeField, NativeField, refuse};
use super::{Native, NativeContext, OpaqueStruct, VOID};
use crate::failure::Fallible;
use crate::heap::{NULL, Word};

pub(super) fn image_struct() -> OpaqueStruct {
    let fields = [("width", Type::Int), ("height", Type::Int), ("pixels", Type::Int.array())];
    OpaqueStruct::new("image", &fields, 0)
}

static WIDTH: LazyNativeField = LazyNativeField::new(|| NativeField::of(image_struct(), "width"));
static HEIGHT: LazyNativeField = LazyNativeField::new(|| NativeField::of(image_struct(), "height"));
static PIXELS: LazyNativeField = LazyNativeField::new(|| NativeField::of(image_struct(), "pixels"));
static PIXEL: LazyNativeField = LazyNativeField::new(|| NativeField::cell(Type::Int.array()));

pub(super) const FUNCTIONS: &[Native] = &[
    Native::quiet("image_width", |cx, args| cx.get(args[0], &WIDTH)),
    Native::quiet("image_height", |cx, args| cx.get(args[0], &HEIGHT)),
    Native::quiet("image_data", |cx, args| cx.get(args[0], &PIXELS)),
    Native::quiet("image_create", |cx, args| {
        let size = ImageSize::new(cx, args[0], args[1])?;
        new_image(cx, size, [])
    }),
    Native::quiet("image_clone", |cx, args| {
        let (size, pixels) = read_image(cx, args[0])?;
        new_image(cx, size, pixels)
    }),
    Native::quiet("image_subimage", subimage),
    Native::with_io("image_load", load),
    Native::with_io("image_save", save),
];

#[derive(Clone, Copy)]
struct ImageSize {
    width: u32,
    height: u32,
}

impl ImageSize {
    /// A size for a new image. It fails unless the size is positive and the heap has room.
    fn new(cx: &NativeContext<'_>, width: Word, height: Word) -> Fallible<ImageSize> {
        if width.cast_signed() <= 0 || height.cast_signed() <= 0 {
            return refuse("An image's width and height must be positive.");
        }
        let size = ImageSize { width, height };
        cx.heap.require_room(size.area().saturating_mul(size_of::<Word>()))?;
        Ok(size)
    }

    fn area(self) -> usize {
        (self.width as usize).saturating_mul(self.height as usize)
    }
}

fn new_image(
    cx: &mut NativeContext<'_>,
    size: ImageSize,
    pixels: impl IntoIterator<Item = Word>,
) -> Fallible<Word> {
    let image = cx.allocate(PIXELS.owner(), 1, [size.width, size.height])?;
    let pixels = cx.allocate(PIXEL.owner(), size.area(), pixels)?;
    cx.set(image, &PIXELS, pixels)?;
    Ok(image)
}

fn read_size(cx: &mut NativeContext<'_>, image: Word) -> Fallible<ImageSize> {
    Ok(ImageSize { width: cx.get(image, &WIDTH)?, height: cx.get(image, &HEIGHT)? })
}

fn read_image(cx: &mut NativeContext<'_>, image: Word) -> Fallible<(ImageSize, Vec<Word>)> {
    let (size, array) = (read_size(cx, image)?, cx.get(image, &PIXELS)?);
    let pixels = (0..size.area()).map(|index| cx.element(array, index, &PIXEL));
    Ok((size, pixels.collect::<Fallible<_>>()?))
}

fn subimage(cx: &mut NativeContext<'_>, args: &[Word]) -> Fallible<Word> {
    let (whole, array) = (read_size(cx, args[0])?, cx.get(args[0], &PIXELS)?);
    let (left, top, size) = (args[1], args[2], ImageSize::new(cx, args[3], args[4])?);
    let within = |start: Word, offset: u32, end: u32| {
        offset.checked_add_signed(start.cast_signed()).filter(|&at| at < end).map(|at| at as usize)
    };
    let mut pixels = Vec::with_capacity(size.area());
    for row in 0..size.height {
        for column in 0..size.width {
            pixels.push(
                match (within(left, column, whole.width), within(top, row, whole.height)) {
                    (Some(x), Some(y)) => {
                        cx.element(array, y * whole.width as usize + x, &PIXEL)?
                    }
                    _ => 0,
                },
            );
        }
    }
    new_image(cx, size, pixels)
}

fn load(cx: &mut NativeContext<'_>, args: &[Word]) -> Fallible<Word> {
    let path = cx.path(args[0]);
    let Ok(bytes) = cx.io.read_file(&path) else { return Ok(NULL) };
    let malformed = || refuse(format!("`{path}` is not a PNG image, or is damaged."));
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let Ok(mut reader) = decoder.read_info() else { return malformed() };
    let size = ImageSize::new(cx, reader.info().width, reader.info().height)?;
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or_default()];
    let Ok(frame) = reader.next_frame(&mut samples) else { return malformed() };
    let pixels = samples.chunks_exact(frame.color_type.samples()).map(|pixel| {
        Word::from_be_bytes(match *pixel {
            [grey] => [u8::MAX, grey, grey, grey],
            [grey, alpha] => [alpha, grey, grey, grey],
            [red, green, blue] => [u8::MAX, red, green, blue],
            [red, green, blue, alpha, ..] => [alpha, red, green, blue],
            [] => [0; 4],
        })
    });
    new_image(cx, size, pixels)
}

fn save(cx: &mut NativeContext<'_>, args: &[Word]) -> Fallible<Word> {
    let ((size, pixels), path) = (read_image(cx, args[0])?, cx.path(args[1]));
    let saved = encode(size, &pixels).and_then(|file| cx.io.write_file(&path, &file));
    match saved {
        Ok(()) => Ok(VOID),
        Err(error) => refuse(format!("The image cannot be saved as `{path}`: {error}.")),
    }
}

fn encode(size: ImageSize, pixels: &[Word]) -> std::io::Result<Vec<u8>> {
    let rgba: Vec<u8> = pixels.iter().flat_map(|argb| argb.rotate_left(8).to_be_bytes()).collect();
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, size.width, size.height);
    encoder.set_color(png::ColorType::Rgba);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&rgba)?;
    writer.finish()?;
    Ok(file)
}
