package detect

import (
	"math"
	"testing"

	"github.com/zakradar/zakradar/internal/dsp/cx"
)

func TestSincOffsetIsNearThePeakAndNeverNaN(t *testing.T) {
	for x := -0.5; x <= 0.5; x += 0.125 {
		if got := sincOffset(math.Abs(cx.Sinc(-1-x)), math.Abs(cx.Sinc(x)), math.Abs(cx.Sinc(1-x))); math.Abs(got-x) > 0.15 {
			t.Errorf("a peak at %g is put at %g", x, got)
		}
	}
	if got := sincOffset(0, 0, 0); got != 0 {
		t.Errorf("an empty column gives %g", got)
	}
}
