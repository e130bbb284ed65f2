package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"math/big"
	"regexp"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/stalltab/stalltab/internal/fault"
)

var errNoWorkbook = refuse("The file is not an .xlsx workbook, or is damaged. Save it again as .xlsx or CSV.")

// readWorkbook returns the sheets that are not hidden.
func readWorkbook(content []byte) (sheets []Sheet, err error) {
	if err := checkUnpackedSize(content); err != nil {
		return nil, err
	}
	book, err := excelize.OpenReader(bytes.NewReader(content), excelize.Options{UnzipSizeLimit: MaxUnpackedBytes})
	if err != nil {
		return nil, errNoWorkbook
	}
	defer func() { err = errors.Join(err, book.Close()) }()
	room := MaxRows + spareRows
	for _, name := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		rows, err := readWorksheet(book, name, room)
		if err != nil {
			return nil, err
		}
		sheets, room = append(sheets, Sheet{Name: name, Rows: rows}), room-len(rows)
	}
	if len(sheets) == 0 {
		return nil, errNoWorkbook
	}
	return sheets, nil
}

// checkUnpackedSize can trust the stated sizes, since archive/zip reads no further.
func checkUnpackedSize(content []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return errNoWorkbook
	}
	var total uint64
	for _, file := range archive.File {
		if total += min(file.UncompressedSize64, MaxUnpackedBytes+1); total > MaxUnpackedBytes {
			return fault.New(fault.TooLarge, "The workbook unpacks to over %d MB.", MaxUnpackedBytes>>20)
		}
	}
	return nil
}

// readWorksheet reads each cell both as stored and as shown, because either alone can mislead.
func readWorksheet(book *excelize.File, name string, room int) (rows []Row, err error) {
	stored, storedErr := book.Rows(name)
	shown, shownErr := book.Rows(name)
	if storedErr != nil || shownErr != nil {
		return nil, errNoWorkbook
	}
	defer func() { err = errors.Join(err, stored.Close(), shown.Close()) }()
	for line := 1; stored.Next() && shown.Next(); line++ {
		cells, storedErr := stored.Columns(excelize.Options{RawCellValue: true})
		formatted, shownErr := shown.Columns()
		if storedErr != nil || shownErr != nil || line > excelize.TotalRows {
			return nil, errNoWorkbook
		}
		for i := range cells {
			cells[i] = meaningOf(cells[i], Row{Cells: formatted}.Cell(i))
		}
		if rows, err = appendRow(rows, room, line, cells); err != nil {
			return nil, err
		}
	}
	if stored.Error() != nil {
		return nil, errNoWorkbook
	}
	return rows, nil
}

var (
	storedNumber = regexp.MustCompile(`^-?\d{1,20}(\.\d{1,30})?([eE][-+]?\d{1,2})?$`)
	binaryNoise  = regexp.MustCompile(`\.\d{10}`)
	shownAsDate  = regexp.MustCompile(`\d[-/:.]\d+[-/:.]\d|\w[-/:]\w|\pL{3} \d{1,2},`)
)

// meaningOf prefers the stored number, which a format may have rounded. A
// percentage is stored as a fraction, and a date as a count of days.
func meaningOf(stored, shown string) string {
	if !storedNumber.MatchString(stored) || stored == shown && !binaryNoise.MatchString(stored) {
		return stored
	}
	number, _ := new(big.Rat).SetString(stored)
	switch {
	case strings.HasSuffix(shown, "%"):
		return plain(number.Mul(number, big.NewRat(100, 1))) + "%"
	case shownAsDate.MatchString(shown):
		return shown
	default:
		return plain(number)
	}
}

func plain(number *big.Rat) string {
	return strings.TrimSuffix(strings.TrimRight(number.FloatString(9), "0"), ".")
}
