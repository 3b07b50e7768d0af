package blocktest_test

import (
	"fmt"
	"log"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/blocktest"
)

// verdict records how a test would have failed.
type verdict struct {
	testing.TB
	failures []string
}

func (v *verdict) Fatalf(format string, args ...any) {
	v.failures = append(v.failures, fmt.Sprintf(format, args...))
}

func TestRunCatchesDependenceOnChunks(t *testing.T) {
	forgetful := block.Map("running_sum", "", func(dst, src []complex64) {
		var sum complex64 // starts again with every chunk
		for i, x := range src {
			sum += x
			dst[i] = sum
		}
	})
	v := &verdict{TB: t}
	blocktest.Run(v, forgetful, blocktest.Case{Inputs: map[string]blocktest.Stream{"in": blocktest.Items(block.Description{}, []complex64{1, 1, 1})}})
	if len(v.failures) == 0 || !strings.Contains(v.failures[0], "item 1 is (1+0i), not (2+0i)") {
		t.Errorf("failures: %q", v.failures)
	}
}

// In a test, call Run in place of Once.
func ExampleOnce() {
	for _, spec := range blocks.All() {
		if spec.Name != "null_source" {
			continue
		}
		r, err := blocktest.Once(spec, blocktest.Case{Limit: 3})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(blocktest.Output[complex64](r, "out"), r.Outputs["out"].Desc.Endless)
	}
	// Output: [(0+0i) (0+0i) (0+0i)] true
}
