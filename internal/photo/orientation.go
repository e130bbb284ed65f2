package photo

import (
	"bytes"
	"encoding/binary"
	"image"
)

// orientation is what to do to stored pixels so that they stand upright: mirror
// them, and then swap the axes.
type orientation struct{ mirrorX, mirrorY, swapAxes bool }

// orientations are by their number in Exif. Any other number leaves a picture as it is.
var orientations = map[uint16]orientation{
	2: {mirrorX: true},
	3: {mirrorX: true, mirrorY: true},
	4: {mirrorY: true},
	5: {swapAxes: true},
	6: {mirrorY: true, swapAxes: true},
	7: {mirrorX: true, mirrorY: true, swapAxes: true},
	8: {mirrorX: true, swapAxes: true},
}

func upright(source *image.RGBA, o orientation) *image.RGBA {
	width, height := source.Rect.Dx(), source.Rect.Dy()
	bounds := source.Rect
	if o.swapAxes {
		bounds = image.Rect(0, 0, height, width)
	}
	turned := image.NewRGBA(bounds)
	for y := range height {
		for x := range width {
			to := image.Pt(x, y)
			if o.mirrorX {
				to.X = width - 1 - x
			}
			if o.mirrorY {
				to.Y = height - 1 - y
			}
			if o.swapAxes {
				to.X, to.Y = to.Y, to.X
			}
			turned.SetRGBA(to.X, to.Y, source.RGBAAt(x, y))
		}
	}
	return turned
}

// orientationOf reads how a camera was held from the first directory of a JPEG's Exif data.
func orientationOf(file []byte) orientation {
	const headerBytes, entryBytes, orientationTag = 8, 12, 0x0112
	exif := exifOf(file)
	if len(exif) < headerBytes {
		return orientation{}
	}
	var order binary.ByteOrder = binary.BigEndian
	if exif[0] == 'I' {
		order = binary.LittleEndian
	}
	start := int64(order.Uint32(exif[4:]))
	if start+2 > int64(len(exif)) {
		return orientation{}
	}
	entries := exif[start+2:]
	for left := order.Uint16(exif[start:]); left > 0 && len(entries) >= entryBytes; left, entries = left-1, entries[entryBytes:] {
		if order.Uint16(entries) == orientationTag {
			return orientations[order.Uint16(entries[8:])]
		}
	}
	return orientation{}
}

// exifOf walks the segments that come before a JPEG's pixels.
func exifOf(file []byte) []byte {
	const marker, startOfScan, app1 = 0xff, 0xda, 0xe1
	rest, isJPEG := bytes.CutPrefix(file, []byte{marker, 0xd8})
	for isJPEG && len(rest) >= 4 && rest[0] == marker && rest[1] != startOfScan {
		end := 2 + int(binary.BigEndian.Uint16(rest[2:]))
		if end < 4 || end > len(rest) {
			return nil
		}
		if exif, ok := bytes.CutPrefix(rest[4:end], []byte("Exif\x00\x00")); ok && rest[1] == app1 {
			return exif
		}
		rest = rest[end:]
	}
	return nil
}
