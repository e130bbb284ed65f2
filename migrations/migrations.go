// Package migrations embeds the schema, once for each engine. A released
// migration is never edited: add a new one to both folders.
package migrations

import "embed"

// Files holds the mysql and sqlite folders.
//
//go:embed mysql/*.sql sqlite/*.sql
var Files embed.FS
