package site

import (
	"fmt"
	"image/color"
	"strings"

	"github.com/boombuler/barcode/qr"
)

// qrMargin is the empty border that a reader needs, in modules.
const qrMargin = 4

// qrCode is a QR code as an SVG path. The partial "qr" draws it.
type qrCode struct {
	Size        int
	Path, Label string
}

func newQRCode(label, text string) (qrCode, error) {
	code, err := qr.Encode(text, qr.M, qr.Auto)
	if err != nil {
		return qrCode{}, err
	}
	var path strings.Builder
	size := code.Bounds().Dx()
	for y := range size {
		for x := 0; x < size; x++ {
			start := x
			for x < size && color.GrayModel.Convert(code.At(x, y)) == (color.Gray{}) {
				x++
			}
			if x > start {
				fmt.Fprintf(&path, "M%d %d.5h%d", start+qrMargin, y+qrMargin, x-start)
			}
		}
	}
	return qrCode{Size: size + 2*qrMargin, Path: path.String(), Label: label}, nil
}
