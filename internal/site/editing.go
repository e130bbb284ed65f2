package site

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/photo"
)

func (v *visit) editor() catalog.Editor {
	return catalog.Editor{Actor: v.person.Actor(), Market: v.market.ID, IsManager: v.person.IsManager(), Grower: v.person.Grower.V}
}

// editedID is pathID for a form that also adds records, at an address with no id.
func editedID[ID id.Kind](v *visit, thing string) (ID, error) {
	if !strings.Contains(v.c.Path(), ":id") {
		return "", nil
	}
	return pathID[ID](v, "id", thing)
}

// backToList returns the address of the part of a list that a form was on.
func (v *visit) backToList(path string) string {
	return (&url.URL{Path: path, RawQuery: listQuery(v.c.QueryParams()).Encode()}).String()
}

// photoField is the control that replaces or removes a photo. The partial "photo_field" draws it.
type photoField struct {
	Current      id.Photo
	File, Remove field
	MaxBytes     int
}

// Photo describes the control for a record's photo.
func (f form) Photo(current id.Photo) photoField {
	file := asOptional(f.Field("file", "photo", "Photo", ""))
	if file.Hint = fmt.Sprintf("JPEG, PNG or WebP, up to %d MB.", photo.MaxBytes>>20); f.Failed() && file.Error == "" {
		file.Hint += " If you had chosen one, choose it again."
	}
	return photoField{current, file, asOptional(f.Field("checkbox", "remove_photo", "Remove the photo", false)), photo.MaxBytes}
}

func (v *visit) photoChange() (catalog.PhotoChange, error) {
	picture, err := v.picture("photo")
	return catalog.PhotoChange{Picture: picture, Remove: v.isTicked("remove_photo")}, err
}

// namesInBrief keeps a notice within what its cookie can hold.
func namesInBrief(names []string) string {
	const most = 3
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}
