package photo

import (
	"bytes"
	"context"
	"errors"
	"image"
	_ "image/gif" // registers its decoder
	"image/jpeg"
	"image/png"

	"golang.org/x/image/draw"
	_ "golang.org/x/image/webp" // registers its decoder

	"github.com/stalltab/stalltab/internal/fault"
)

const (
	// MaxBytes is the largest file that Read takes.
	MaxBytes = 10 << 20
	// maxMegapixels admits what a phone takes by default.
	maxMegapixels = 25

	largeEdgePixels = 1000
	smallEdgePixels = 400
	jpegQuality     = 80
)

// decoding bounds memory: a decoded photo can take hundreds of megabytes.
var decoding = make(chan struct{}, 2)

// Read turns an uploaded JPEG, PNG, WebP or GIF into a picture, and no content
// into an empty one. A refusal names the form's field. It is slow, so call it
// outside a transaction.
func Read(ctx context.Context, field string, content []byte) (Picture, error) {
	if len(content) == 0 {
		return Picture{}, nil
	}
	if err := checkHeader(field, content); err != nil {
		return Picture{}, err
	}
	select {
	case decoding <- struct{}{}:
		defer func() { <-decoding }()
	case <-ctx.Done():
		return Picture{}, ctx.Err()
	}
	decoded, _, err := image.Decode(bytes.NewReader(content))
	if err != nil || decoded.Bounds().Empty() {
		return Picture{}, fault.Invalid(field, "That picture is damaged or cut short. Try saving it again.")
	}
	large := upright(shrink(decoded, largeEdgePixels), orientationOf(content))
	return encode(shrink(large, smallEdgePixels), large)
}

// checkHeader refuses a file before any pixel of it is decoded.
func checkHeader(field string, content []byte) error {
	if len(content) > MaxBytes {
		return fault.Invalid(field, "That picture is larger than the %d MB that we can take.", MaxBytes>>20)
	}
	header, _, err := image.DecodeConfig(bytes.NewReader(content))
	if err != nil {
		return fault.Invalid(field, "That file is not a JPEG, PNG, WebP or GIF picture.")
	}
	if int64(header.Width)*int64(header.Height) > maxMegapixels*1_000_000 {
		return fault.Invalid(field, "That picture is %d by %d pixels, and we can take up to %d megapixels. Choose a smaller copy.",
			header.Width, header.Height, maxMegapixels)
	}
	return nil
}

// shrink fits a picture in a square, and never enlarges it.
func shrink(source image.Image, edgePixels int) *image.RGBA {
	// The good filter needs memory for every source row, so a rough pass goes first.
	if size := source.Bounds().Size(); max(size.X, size.Y) > 2*edgePixels {
		source = scale(draw.ApproxBiLinear, source, 2*edgePixels)
	}
	return scale(draw.CatmullRom, source, edgePixels)
}

func scale(filter draw.Scaler, source image.Image, edgePixels int) *image.RGBA {
	size := source.Bounds().Size()
	if longest := max(size.X, size.Y); longest > edgePixels {
		size = size.Mul(edgePixels).Div(longest)
	}
	scaled := image.NewRGBA(image.Rect(0, 0, max(size.X, 1), max(size.Y, 1)))
	filter.Scale(scaled, scaled.Bounds(), source, source.Bounds(), draw.Src, nil)
	return scaled
}

// encode writes JPEG, unless that would lose a logo's transparency.
func encode(small, large *image.RGBA) (Picture, error) {
	var smallFile, largeFile bytes.Buffer
	if !large.Opaque() {
		err := errors.Join(png.Encode(&smallFile, small), png.Encode(&largeFile, large))
		return Picture{"image/png", smallFile.Bytes(), largeFile.Bytes()}, err
	}
	options := &jpeg.Options{Quality: jpegQuality}
	err := errors.Join(jpeg.Encode(&smallFile, small, options), jpeg.Encode(&largeFile, large, options))
	return Picture{"image/jpeg", smallFile.Bytes(), largeFile.Bytes()}, err
}
