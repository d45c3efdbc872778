// Package matrices keeps the matrices that studies read from files.
//
// A setting holds only a reference to one: the file's name and a hash of the numbers,
// as in "cov.csv#0123456789abcdef". So keys, labels and results.csv stay short, an
// edited file gives new keys, and a reference can never stand for other numbers.
package matrices

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"regexp"
	"strings"
	"sync"
)

const hashDigits = 16

// byHash has the entries of each matrix that this process has met.
var byHash sync.Map

// Add keeps a symmetric matrix, which must not change afterwards, and returns its reference.
func Add(name string, entries []float64) (reference string) { return name + "#" + Keep(entries) }

// Keep is Add for a matrix whose references exist already. It returns their hash.
func Keep(entries []float64) (hash string) {
	sum := sha256.New()
	var word [8]byte
	for _, x := range entries {
		binary.LittleEndian.PutUint64(word[:], math.Float64bits(x))
		sum.Write(word[:])
	}
	hash = hex.EncodeToString(sum.Sum(nil))[:hashDigits]
	byHash.LoadOrStore(hash, entries)
	return hash
}

// IsReference reports whether a setting's text is one.
func IsReference(text string) bool {
	at := len(text) - hashDigits - 1
	return at > 0 && text[at] == '#'
}

// Find returns the entries behind a reference, which are not to be changed, or nil.
func Find(reference string) []float64 { return WithHash(reference[len(reference)-hashDigits:]) }

// WithHash returns the entries that have that hash, or nil.
func WithHash(hash string) []float64 {
	found, _ := byHash.Load(hash)
	entries, _ := found.([]float64)
	return entries
}

var hashInText = regexp.MustCompile(`#([0-9a-f]{16})`)

// HashesIn returns those of the references in a text, which may be that of several settings.
func HashesIn(text string) (hashes []string) {
	if !strings.Contains(text, "#") {
		return nil
	}
	for _, match := range hashInText.FindAllStringSubmatch(text, -1) {
		hashes = append(hashes, match[1])
	}
	return hashes
}

// WithoutHashes returns a text with each reference in it cut down to its file's name.
func WithoutHashes(text string) string {
	if !strings.Contains(text, "#") {
		return text
	}
	return hashInText.ReplaceAllString(text, "")
}

var extension = regexp.MustCompile(`\.[A-Za-z][A-Za-z0-9]*$`)

// NamesFile reports whether what is written for a matrix is the name of a file, and not numbers.
func NamesFile(text string) bool {
	const exponents = "eE0123456789" // as in 1.e3
	found := extension.FindString(text)
	return found != "" && strings.Trim(found[1:], exponents) != ""
}

// Differ reports whether an entry and its mirror image differ by more than rounding
// error, given the variances of their row and column.
func Differ(entry, mirrored, ofRow, ofColumn float64) bool {
	scale := math.Sqrt(math.Abs(ofRow)) * math.Sqrt(math.Abs(ofColumn))
	return math.Abs(entry-mirrored) > 1e-9*scale
}
