//go:build linux || darwin || freebsd || netbsd || openbsd

package stripesim

import (
	"os"
	"syscall"
)

// lockFile takes a lock that ends when the file is closed or the process dies.
func lockFile(file *os.File) error {
	return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
}
