package site

import (
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/stalltab/stalltab/internal/fault"
)

// upload adds a form that may carry one file of up to maxBytes. The body is
// read only once the guards have passed.
func (r router) upload(path string, maxBytes int64, h handler) {
	r.fileLimits[r.prefix+path] = maxBytes
	r.behind(func(v *visit) error { return v.readUpload(maxBytes) }).post(path, h)
}

func fileTooLarge(maxBytes int64) error {
	return fault.New(fault.TooLarge, "That file is larger than the %d MB that we can take.", maxBytes>>20)
}

func (v *visit) readUpload(maxBytes int64) error {
	request := v.c.Request()
	// With room for the whole body, nothing is written to disk.
	err := request.ParseMultipartForm(maxBytes + maxBodyBytes)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return fileTooLarge(maxBytes)
	}
	if err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return fault.Invalid("", "That file did not arrive whole. Try again.")
	}
	return v.takeInput(request.Form)
}

// file returns the file that came in a field. Its content is empty if none was chosen.
func (v *visit) file(field string) (name string, content []byte, err error) {
	file, header, err := v.c.Request().FormFile(field)
	if errors.Is(err, http.ErrMissingFile) || errors.Is(err, http.ErrNotMultipart) {
		return "", nil, nil
	}
	if err != nil {
		return "", nil, err
	}
	content = make([]byte, header.Size)
	_, err = io.ReadFull(file, content)
	return strings.ToValidUTF8(header.Filename, "?"), content, errors.Join(err, file.Close())
}
