package engine

import (
	"bytes"
	"encoding/json"
	"testing"
	"time"

	"github.com/covlab/covlab/internal/base/pulse"
	"github.com/covlab/covlab/internal/testkit"
)

func TestAProgramIsToldTheShareDoneAndTheTimeLeft(t *testing.T) {
	var out bytes.Buffer
	progress := pulse.StartJSON(&out)
	progress.Stop()
	m := newMeter(progress, "mine", 1, 400)
	m.started = time.Now().Add(-time.Hour)
	m.logged = time.Now().Add(-time.Second) // which is too soon for another line of a log
	m.add(100)
	var event pulse.Event
	testkit.Check(t, json.Unmarshal(out.Bytes(), &event))
	if event.Kind != pulse.Progress || event.Done != 0.25 {
		t.Errorf("%+v", event)
	}
	testkit.Near(t, "the hours left", event.SecondsLeft/3600, 3, 0.1)
}
