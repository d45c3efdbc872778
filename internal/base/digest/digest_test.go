package digest

import "testing"

// Stored keys were made with these spellings.
func TestSpellings(t *testing.T) {
	for got, want := range map[string]string{
		Numbers(nil): "[]",
		Numbers([]float64{0.05, 0.0001, 0.00001, -2, 999999, 1e6}): "[0.05 0.0001 1e-05 -2 999999 1e+06]",
		Rows([][]float64{{1, 2.5}, {2000000.5, 0}}):                "[[1 2.5] [2.0000005e+06 0]]",
		Of("abc"): "ba7816bf8f01cfea414140de5dae2223", // the start of SHA-256's example in FIPS 180
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
