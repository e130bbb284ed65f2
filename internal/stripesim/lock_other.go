//go:build !(linux || darwin || freebsd || netbsd || openbsd)

package stripesim

import "os"

// lockFile has no flock to call here. Windows protects the journal anyway, by refusing to replace
// a file that another process has open.
func lockFile(*os.File) error { return nil }
