package stripesim

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
)

// journal is a file of JSON lines, one per transaction. Appends are not synced: they survive the
// death of the process, and a power cut costs a demo its last moments at worst.
type journal struct {
	path string
	lock *os.File
	file *os.File
}

// openJournal takes the journal's lock, because a second simulator would compact the file away
// from under the first.
func openJournal(path string) (*journal, error) {
	path = filepath.Clean(path)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	lock, err := os.OpenFile(filepath.Clean(path+".lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	if err := lockFile(lock); err != nil {
		return nil, errors.Join(fmt.Errorf("another simulator is using it: %w", err), lock.Close())
	}
	return &journal{path: path, lock: lock}, nil
}

// replay passes each entry to apply. A last line with no newline is an append that a crash cut
// short, and was never acknowledged.
func (j *journal) replay(apply func(*entry) error) (err error) {
	file, err := os.Open(j.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()

	lines := bufio.NewReaderSize(file, 64<<10)
	for number := 1; ; number++ {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return nil
		}
		var e entry
		if err == nil {
			err = json.Unmarshal(line, &e)
		}
		if err == nil {
			err = apply(&e)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
}

// compact replaces the file with the given entries, atomically, and opens it for appending.
func (j *journal) compact(entries iter.Seq[*entry]) error {
	draft, err := os.OpenFile(j.path+".new", os.O_CREATE|os.O_TRUNC|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(writeEntries(draft, entries), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), j.path); err != nil {
		return err
	}
	j.file, err = os.OpenFile(j.path, os.O_APPEND|os.O_WRONLY, 0o600)
	return err
}

func writeEntries(file *os.File, entries iter.Seq[*entry]) error {
	buffer := bufio.NewWriterSize(file, 64<<10)
	encoder := json.NewEncoder(buffer)
	for e := range entries {
		if err := encoder.Encode(e); err != nil {
			return err
		}
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	return file.Sync()
}

// append writes the entry and its newline in a single write.
func (j *journal) append(e *entry) error {
	return json.NewEncoder(j.file).Encode(e)
}

func (j *journal) close() (err error) {
	if j.file != nil {
		err = j.file.Close()
	}
	return errors.Join(err, j.lock.Close())
}
