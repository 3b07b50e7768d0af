package detect

import (
	"math"
	"testing"
)

func TestSincOffsetIsNearThePeakAndNeverNaN(t *testing.T) {
	for x := -0.5; x <= 0.5; x += 0.125 {
		if got := sincOffset(math.Abs(sinc(-1-x)), math.Abs(sinc(x)), math.Abs(sinc(1-x))); math.Abs(got-x) > 0.15 {
			t.Errorf("a peak at %g is put at %g", x, got)
		}
	}
	if got := sincOffset(0, 0, 0); got != 0 {
		t.Errorf("an empty column gives %g", got)
	}
}
