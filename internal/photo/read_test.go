package photo_test

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"image/jpeg"
	"image/png"
	"slices"
	"testing"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/photo"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// cornered is black, with its top left quarter white.
func cornered(width, height int) image.Image {
	picture := image.NewGray(image.Rect(0, 0, width, height))
	draw.Draw(picture, image.Rect(0, 0, width/2, height/2), image.White, image.Point{}, draw.Src)
	return picture
}

func asPNG(t testing.TB, picture image.Image) []byte {
	var file bytes.Buffer
	kit.Check(t, png.Encode(&file, picture))
	return file.Bytes()
}

// fromCamera is a JPEG of 32 by 16 whose Exif data holds an orientation and a place.
func fromCamera(t testing.TB, order binary.AppendByteOrder, orientation uint16) []byte {
	var file bytes.Buffer
	kit.Check(t, jpeg.Encode(&file, cornered(32, 16), nil))
	exif := []byte("Exif\x00\x00MM")
	if order == binary.LittleEndian {
		exif = []byte("Exif\x00\x00II")
	}
	exif = order.AppendUint32(order.AppendUint16(exif, 42), 8)
	exif = order.AppendUint16(order.AppendUint16(order.AppendUint16(exif, 1), 0x0112), 3)
	exif = append(order.AppendUint16(order.AppendUint32(exif, 1), orientation), "\x00\x00 12 Farm Lane"...)
	segment := binary.BigEndian.AppendUint16([]byte{0xff, 0xe1}, uint16(len(exif)+2))
	return slices.Concat(file.Bytes()[:2], segment, exif, file.Bytes()[2:])
}

func decode(t testing.TB, file []byte) image.Image {
	picture, _, err := image.Decode(bytes.NewReader(file))
	kit.Check(t, err)
	return picture
}

func TestAPhotoIsTurnedUprightAndLosesItsMetadata(t *testing.T) {
	t.Parallel()
	// Where the white quarter ends up, for the orientations 1 to 8.
	for i, white := range []image.Point{{8, 4}, {24, 4}, {24, 12}, {8, 12}, {4, 8}, {12, 8}, {12, 24}, {4, 24}} {
		for _, order := range []binary.AppendByteOrder{binary.BigEndian, binary.LittleEndian} {
			read := kit.Must(photo.Read(t.Context(), "photo", fromCamera(t, order, uint16(i+1))))(t)
			if shade, _, _, _ := decode(t, read.Large).At(white.X, white.Y).RGBA(); shade < 0xf000 {
				t.Errorf("orientation %d, %v: %v is not white", i+1, order, white)
			}
			kit.Lacks(t, "the stored photo", string(read.Large)+string(read.Small), "Exif", "Farm Lane")
		}
	}
}

func TestAPhotoIsScaledDownButNeverUpAndKeepsTransparency(t *testing.T) {
	t.Parallel()
	wide := kit.Must(photo.Read(t.Context(), "photo", asPNG(t, cornered(2500, 50))))(t)
	kit.Equal(t, "sizes", []image.Point{decode(t, wide.Large).Bounds().Size(), decode(t, wide.Small).Bounds().Size()}, []image.Point{{1000, 20}, {400, 8}})
	kit.Equal(t, "type", wide.MediaType, "image/jpeg")

	logo := kit.Must(photo.Read(t.Context(), "photo", asPNG(t, image.NewNRGBA(image.Rect(0, 0, 30, 20)))))(t)
	kit.Equal(t, "size", decode(t, logo.Large).Bounds().Size(), image.Pt(30, 20))
	kit.Equal(t, "background", color.AlphaModel.Convert(decode(t, logo.Small).At(0, 0)), color.Color(color.Alpha{}))
}

func TestWhatIsNotAPictureOrTooLargeIsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	whole := asPNG(t, cornered(64, 64))
	for cause, file := range map[string][]byte{
		"not a JPEG": []byte(`<svg xmlns="http://www.w3.org/2000/svg"/>`),
		"cut short":  whole[:len(whole)-30],
		"10 MB":      slices.Concat(whole, make([]byte, photo.MaxBytes)),
		// It has a header and no pixels, so decoding it would give another cause.
		"65535 by 65535 pixels": []byte("GIF89a\xff\xff\xff\xff\x00\x00\x00"),
	} {
		_, err := photo.Read(t.Context(), "logo", file)
		kit.Refused(t, err, fault.Validation)
		kit.Contains(t, fault.From(err).Field+" "+err.Error(), "logo ", cause)
	}
}

func FuzzRead(f *testing.F) {
	var animation bytes.Buffer
	kit.Check(f, gif.Encode(&animation, cornered(4, 4), nil))
	for _, seed := range [][]byte{fromCamera(f, binary.BigEndian, 6), fromCamera(f, binary.LittleEndian, 3), asPNG(f, cornered(8, 8)), animation.Bytes()} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		read, err := photo.Read(t.Context(), "photo", file)
		if err != nil {
			kit.Refused(t, err, fault.Validation)
		} else if len(file) > 0 && !decode(t, read.Small).Bounds().In(image.Rect(0, 0, 400, 400)) {
			t.Error("the small copy is too large")
		}
	})
}
