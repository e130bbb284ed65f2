// Package web embeds the pages' templates and static files in the binaries.
package web

import "embed"

// Files holds the folders templates and static.
//
//go:embed templates static
var Files embed.FS
