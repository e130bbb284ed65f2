package main

import (
	"errors"
	"os"
	"path/filepath"
)

// folder is where a run keeps its files.
type folder struct {
	// root is temporary. The logs are inside it, unless they are to be kept.
	root, logs string
}

func newFolder(keepLogsIn string) (f folder, err error) {
	if f.root, err = os.MkdirTemp("", "stalltab-drill-"); err != nil {
		return f, err
	}
	if f.logs = keepLogsIn; f.logs == "" {
		f.logs = f.work("logs")
	}
	if err := os.MkdirAll(f.logs, 0o700); err != nil {
		return f, errors.Join(err, f.remove())
	}
	return f, nil
}

// work names a file that is of no use after the run.
func (f folder) work(name string) string { return filepath.Join(f.root, name) }

func (f folder) log(name string) string { return filepath.Join(f.logs, name+".log") }

func (f folder) newLog(name string) (*os.File, error) {
	return os.OpenFile(f.log(name), os.O_CREATE|os.O_TRUNC|os.O_APPEND|os.O_WRONLY, 0o600)
}

func (f folder) remove() error { return os.RemoveAll(f.root) }
