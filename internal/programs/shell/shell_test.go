package shell

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestShReadsTheWordsBack(t *testing.T) {
	testkit.Need(t, "sh")
	words := []string{"plain", "", "it's", `a "b" $HOME`, "`id`; *", `back\slash`, "two\nlines", "ρ=0.5"}
	out, err := exec.Command("sh", "-c", `printf '%s|' `+POSIX(words...)).Output()
	testkit.Check(t, err)
	if want := strings.Join(words, "|") + "|"; string(out) != want {
		t.Errorf("got %q, want %q", out, want)
	}
}

func TestQuotingForWindows(t *testing.T) {
	for word, want := range map[string]string{
		`results\study`:     `results\study`,
		`--only=n=5`:        `--only=n=5`,
		`--only=n=5,10`:     `"--only=n=5,10"`,
		`C:\My runs\it's`:   `"C:\My runs\it's"`,
		`C:\My runs\`:       `"C:\My runs\\"`,
		`margins=likert(2)`: `"margins=likert(2)"`,
		`it's $5 & 5%`:      `'it''s $5 & 5%'`,
		``:                  `""`,
	} {
		if got := quoteWindows(word); got != want {
			t.Errorf("%s is quoted as %s, want %s", word, got, want)
		}
	}
}
