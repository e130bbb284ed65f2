package site

import (
	"github.com/stalltab/stalltab/internal/sheet"
)

func (to audiences) addImportRoutes() {
	r := to.managers
	r.get("/imports", showImports)
	r.upload("/imports", sheet.MaxBytes, submit(uploadImport, showImports))
	r.get("/imports/:id", showImport)
	r.post("/imports/:id/choices", submit(chooseForImport, showImport))
	r.post("/imports/:id/start", submit(startImport, showImport))
	r.post("/imports/:id/discard", submit(discardImport, showImport))
}
