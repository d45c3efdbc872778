package reply

import (
	"bytes"
	"encoding/json"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/testkit"
)

func TestAnyTextAndAnyNumberComeBackAsTheyWere(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		text, x := rapid.StringN(1, 20, -1).Draw(t, "text"), rapid.Float64().Draw(t, "x")
		frame := NewFrame(Columns(String, "text"), Columns(Number, "x"))
		frame.Add([]string{text, Exact(x)})
		r := New(true)
		r.SetFrame(text+"!", frame)
		_, _ = r.Write([]byte(text))
		var out bytes.Buffer
		var got map[string]json.RawMessage
		var rows []struct {
			Text string
			X    float64
		}
		if r.WriteJSON(&out) != nil || json.Unmarshal(out.Bytes(), &got) != nil || json.Unmarshal(got[text+"!"], &rows) != nil {
			t.Fatalf("no JSON:\n%s", &out)
		}
		if rows[0].Text != text || rows[0].X != x {
			t.Fatalf("%+v", rows)
		}
	})
}

func TestWhatIsMissingIsNullAndAnInfinityIsAString(t *testing.T) {
	frame := NewFrame(Columns(String, "a", "b"), Columns(Number, "c", "d", "e"), Columns(Integer, "f"), Columns(Boolean, "g"))
	frame.Add([]string{"NA", "", Exact(math.NaN()), Exact(math.Inf(1)), "-Inf", "1000000000", ""})
	testkit.Contains(t, string(frame.rows()), `{"a":"NA","b":null,"c":null,"d":"Inf","e":"-Inf","f":1000000000,"g":null}`)
}

func TestAValueThatCannotBeEncodedIsAnError(t *testing.T) {
	r := New(false)
	r.Set("x", math.NaN())
	testkit.Fails(t, r.WriteJSON(new(bytes.Buffer)), "NaN")
}
