package testkit

import (
	"bytes"
	"image"
	"image/png"
	"testing"
)

// PictureFile returns a small PNG to upload.
func PictureFile(t testing.TB) []byte {
	t.Helper()
	var file bytes.Buffer
	Check(t, png.Encode(&file, image.NewGray(image.Rect(0, 0, 8, 8))))
	return file.Bytes()
}
