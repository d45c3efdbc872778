package shell

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
)

// Join returns the words as a command line for a user of this system to type.
func Join(words ...string) string {
	if runtime.GOOS == "windows" {
		return join(words, quoteWindows)
	}
	return POSIX(words...)
}

// POSIX returns the words as a command line for sh.
func POSIX(words ...string) string { return join(words, quotePOSIX) }

func join(words []string, quote func(string) string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = quote(word)
	}
	return strings.Join(quoted, " ")
}

var plainInPOSIX = regexp.MustCompile(`^[A-Za-z0-9_@%+=:,./-]+$`)

func quotePOSIX(word string) string {
	if plainInPOSIX.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

var (
	plainInWindows = regexp.MustCompile(`^[A-Za-z0-9_+=:./\\-]+$`)
	// PowerShell takes the typographic single quotes for its own.
	singleQuote = regexp.MustCompile(`['‘’‚‛]`)
)

// quoteWindows uses double quotes, which cmd and PowerShell read alike. One or
// the other still expands some characters inside them, and no quoting of those
// suits both. Such a word is quoted for PowerShell, the default shell.
func quoteWindows(word string) string {
	if plainInWindows.MatchString(word) {
		return word
	}
	if strings.ContainsAny(word, "$`%\"“”„") {
		return "'" + singleQuote.ReplaceAllString(word, "$0$0") + "'"
	}
	// A backslash before the closing quote would escape it, unless it is doubled.
	trailing := word[len(strings.TrimRight(word, `\`)):]
	return `"` + word + trailing + `"`
}

// Program returns the name by which the user ran this program, which may have tests that covlab lacks.
func Program() string {
	if strings.Contains(os.Args[0], "go-build") { // go run, which leaves no program behind
		return "covlab"
	}
	if found, err := exec.LookPath(filepath.Base(os.Args[0])); err == nil && found == os.Args[0] {
		return filepath.Base(found)
	}
	return os.Args[0]
}
