package site

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/photo"
)

func servePhoto(v *visit) error {
	photoID, err := pathID[id.Photo](v, "id", "photo")
	if err != nil {
		return err
	}
	file, err := photo.Get(v.ctx, v.DB, v.market.ID, photoID, photo.Size(v.input.Get("size")))
	if err != nil {
		return err
	}
	v.c.Response().Header().Set(echo.HeaderCacheControl, "public, max-age=31536000, immutable")
	return v.c.Blob(http.StatusOK, file.MediaType, file.Content)
}

// picture reads the photo that came in a field. It is empty if none was chosen.
func (v *visit) picture(field string) (photo.Picture, error) {
	_, content, err := v.file(field)
	if err != nil {
		return photo.Picture{}, err
	}
	return photo.Read(v.ctx, field, content)
}
