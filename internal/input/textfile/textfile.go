package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// Open opens a file of at most limit megabytes.
func Open(path string, limit int64) (*os.File, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: there is no such file; check the path", path)
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s: is a folder; name a file", path)
	case info.Size() > limit<<20:
		return nil, fmt.Errorf("%s: %w", path, TooLarge(limit))
	}
	return os.Open(path)
}

// Read returns the bytes of a file of at most limit megabytes.
func Read(path string, limit int64) ([]byte, error) {
	file, err := Open(path, limit)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return ReadStream(path, file, limit)
}

// ReadStream is Read for a stream, which messages call name.
func ReadStream(name string, r io.Reader, limit int64) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, limit<<20+1))
	if err == nil && int64(len(data)) > limit<<20 { // a pipe has no size
		err = TooLarge(limit)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

// TooLarge is the error for a file beyond limit megabytes.
func TooLarge(limit int64) error {
	return fmt.Errorf("is larger than the limit of %d MB; make it smaller", limit)
}

// Decode returns data as composed UTF-8 with \n line ends. Bytes that are not
// Unicode are read as Windows-1252, and guessed says so.
func Decode(data []byte) (text string, guessed bool, err error) {
	if e := detect(data); e != nil {
		data, err = e.NewDecoder().Bytes(data)
		if err != nil {
			return "", false, err
		}
	}
	guessed = !utf8.Valid(data)
	if guessed {
		data = repair(data)
	}
	data = bytes.TrimRight(data, "\x00\x1a") // padding, and DOS's end-of-file mark
	if bytes.IndexByte(data, 0) >= 0 {
		return "", false, errors.New("is not a text file; save it as UTF-8 text")
	}
	return Tidy(string(data)), guessed, nil
}

var invisibles = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\u00a0", " ", "\u202f", " ")

// Tidy returns text composed, with \n line ends and plain spaces.
func Tidy(text string) string { return norm.NFC.String(invisibles.Replace(text)) }

func detect(data []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	// Without a byte-order mark, UTF-16 shows in the zero byte of each ASCII character.
	var zeros [2]int
	head := data[:min(len(data), 400)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case starts("\xff\xfe") || zeros[1] > len(head)/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff") || zeros[0] > len(head)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// repair reads as Windows-1252 each byte that is not part of valid UTF-8, so a
// file that was edited in both encodings comes out whole.
func repair(data []byte) []byte {
	out := make([]byte, 0, len(data))
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		out = utf8.AppendRune(out, r)
		data = data[size:]
	}
	return out
}
