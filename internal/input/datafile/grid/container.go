package grid

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/covlab/covlab/internal/input/textfile"
	"github.com/covlab/covlab/internal/models/structure"
)

// MaxMegabytes bounds the size of a data file, packed and unpacked.
const MaxMegabytes = 512

const (
	zipMark  = "PK\x03\x04"
	gzipMark = "\x1f\x8b"
)

// foreignFormats are told by their first bytes, whatever a file is called.
var foreignFormats = []struct {
	marks        []string
	what, remedy string
}{
	{[]string{"$FL2", "$FL3"}, "an SPSS file (.sav)",
		inPackages("read_sav", "read_spss") + "in SPSS choose File > Export > CSV Data"},
	{[]string{"<stata_dta>", "q\x01\x01\x00", "q\x02\x01\x00", "r\x01\x01\x00", "r\x02\x01\x00", "s\x01\x01\x00", "s\x02\x01\x00", "n\x02\x01\x00"},
		"a Stata file (.dta)", inPackages("read_dta", "read_stata") + "in Stata run export delimited data.csv"},
	{[]string{"\xd0\xcf\x11\xe0"}, "an old Excel file (.xls), or one with a password", "in Excel choose File > Save As, and xlsx or CSV without a password"},
	{[]string{"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xc2\xea\x81\x60"}, "a SAS file", inPackages("read_sas", "read_sas") + fromSAS},
	{[]string{"HEADER RECORD*******"}, "a SAS file (.xpt)", inPackages("read_xpt", "read_sas") + fromSAS},
	{[]string{"RDX2\n", "RDX3\n", "X\n\x00\x00\x00"}, "an R file (.rds or .RData)", "in R, give the data frame to covlab_test, or save it with write.csv"},
	{[]string{"PAR1\x15"}, "a Parquet file", "export it as CSV"},
	{[]string{"\xfd7zXZ", "\x28\xb5\x2f\xfd", "BZh9", "7z\xbc\xaf"}, "compressed in a way other than gzip", "unpack it first"},
}

const fromSAS = "export it with PROC EXPORT and DBMS=CSV"

// inPackages starts a remedy with the calls that open a file, given the readers of haven and of pandas.
func inPackages(haven, pandas string) string {
	return fmt.Sprintf(`in R run covlab_test(haven::%s("FILE")), in Python covlab.test(pandas.%s("FILE")), or `, haven, pandas)
}

func checkFormat(head []byte) error {
	for _, format := range foreignFormats {
		if slices.ContainsFunc(format.marks, func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }) {
			return fmt.Errorf("is %s, which covlab does not read; %s", format.what, format.remedy)
		}
	}
	if bytes.HasPrefix(head, []byte(zipMark)) && bytes.Contains(head[:min(len(head), 100)], []byte("opendocument")) {
		return errors.New("is an OpenDocument file (.ods), which covlab does not read; save it as xlsx or CSV")
	}
	return nil
}

// headBytes is how much of a file is enough to tell its format and its columns.
const headBytes = 1 << 18

// unpacked returns the stream, without gzip's compression if it has that.
func unpacked(r io.Reader) (*bufio.Reader, error) {
	buffered := bufio.NewReaderSize(r, headBytes)
	mark, _ := buffered.Peek(len(gzipMark)) // a later read meets any error again
	if string(mark) != gzipMark {
		return buffered, nil
	}
	inner, err := gzip.NewReader(buffered)
	if err != nil {
		return nil, fmt.Errorf("cannot be unpacked (%w); copy or compress it again", err)
	}
	return bufio.NewReaderSize(inner, headBytes), nil
}

// widthOf returns about how many values a line gives to the test, from the head of a long text, or 0 if that cannot tell.
type widthOf func(head []byte) int

// Contents returns a file's bytes, unless it is foreign or beyond the limits. A
// file that can be read twice is measured before any of it is held.
func Contents(r io.Reader, width widthOf) ([]byte, error) {
	if file, ok := r.(io.ReadSeeker); ok {
		if err := measureAndRewind(file, width); err != nil {
			return nil, err
		}
	}
	var contents pieces
	if err := measure(&contents, r, width); err != nil {
		return nil, err
	}
	return slices.Concat(contents...), nil
}

// pieces holds what is written to it without the spare room of a growing buffer.
type pieces [][]byte

func (p *pieces) Write(data []byte) (int, error) {
	*p = append(*p, slices.Clone(data))
	return len(data), nil
}

func measureAndRewind(file io.ReadSeeker, width widthOf) error {
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil { // a pipe, which is measured as it is read
		return nil
	}
	if err := measure(io.Discard, file, width); err != nil {
		return err
	}
	_, err = file.Seek(start, io.SeekStart)
	return err
}

// measure copies the unpacked stream, and stops as soon as it is beyond the limits.
func measure(to io.Writer, r io.Reader, width widthOf) error {
	stream, err := unpacked(r)
	if err != nil {
		return err
	}
	head, errHead := stream.Peek(headBytes)
	if err := checkFormat(head); err != nil {
		return err
	}
	var g gauge
	if len(head) == headBytes && !bytes.HasPrefix(head, []byte(zipMark)) && !isFrame(head) {
		g.width = width(head)
	}
	_, err = io.Copy(io.MultiWriter(&g, to), stream)
	if err == nil && errHead != io.EOF {
		err = errHead
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, gzip.ErrChecksum) {
		err = fmt.Errorf("is damaged or cut short (%w); copy it again", err)
	}
	return err
}

// gauge counts the bytes written to it, and the lines that have a digit.
type gauge struct {
	width        int
	bytes, lines int
	hasDigit     bool
}

func (g *gauge) Write(data []byte) (int, error) {
	g.bytes += len(data)
	for _, b := range data {
		if isDigit(b) {
			g.hasDigit = true
		} else if g.hasDigit && (b == '\n' || b == '\r') {
			g.lines++
			g.hasDigit = false
		}
	}
	// Some lines and columns may yet be left out, so only what is well beyond the limits is refused here.
	rows := g.lines - g.lines/5
	switch {
	case g.bytes > MaxMegabytes<<20:
		return 0, textfile.TooLarge(MaxMegabytes)
	case g.width > 1 && rows > structure.MaxRows, rows*g.width > structure.MaxCells:
		return 0, beyondLimits(fmt.Sprintf("more than %d lines of %d values", g.lines-1, g.width))
	}
	return len(data), nil
}

func CheckSize(n, p int) error {
	if n > structure.MaxRows || p > structure.MaxColumns || n*p > structure.MaxCells {
		return beyondLimits(fmt.Sprintf("%d subjects by %d variables", n, p))
	}
	return nil
}

func beyondLimits(size string) error {
	return fmt.Errorf("%s is beyond the limits of %d subjects, %d variables and %d values; "+
		"choose fewer with --columns, or use fewer subjects",
		size, structure.MaxRows, structure.MaxColumns, structure.MaxCells)
}
