package catalogue

import (
	"slices"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/testkit"
)

func TestAUsersEntryTakesCovlabsPlaceOnceAndKeepsItsSettings(t *testing.T) {
	shelf := NewShelf[int](Truth)
	t.Cleanup(shelf.Mark())
	level := []setting.Spec{{Name: "level"}}
	shelf.Add(Entry{Name: "first", Settings: level}, 1)
	if !IsOwn(Truth, "first") || IsOwn(Test, "first") || IsClaimed("level") {
		t.Errorf("the entries are %v", Readers())
	}

	shelf.Add(Entry{Name: "first", Settings: level, Users: true}, 2)
	shelf.Add(Entry{Name: "second", Settings: level}, 3)
	if !slices.Equal(shelf.All(), []int{2, 3}) || IsOwn(Truth, "first") || Unclaimed(level...) != nil {
		t.Errorf("the entries are %v", Readers())
	}
	testkit.Contains(t, ShadowWarning(Truth, "first"), "the truth first")
	testkit.Panics(t, func() { shelf.Add(Entry{Name: "first", Users: true}, 4) }, "first")
	testkit.Panics(t, func() { shelf.Add(Entry{Name: "second"}, 4) }, "second")
}
