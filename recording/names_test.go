package recording_test

import (
	"os"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/recording"
)

func TestFindingTheOtherFileOfAPair(t *testing.T) {
	t.Chdir(t.TempDir())
	const meta = `{"global": {"core:datatype": "ci8"}}`
	for name, text := range map[string]string{"A.SIGMF-META": meta, "A.SIGMF-DATA": "123456", "b.sigmf-meta": meta, "c.sigmf-data": "12"} {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, path := range []string{"A.SIGMF-META", "A.SIGMF-DATA"} {
		if rec, err := recording.Open(path, recording.Options{}); err != nil || rec.Length != 3 {
			t.Errorf("%s opens as %+v, %v", path, rec, err)
		}
	}
	for path, remedy := range map[string]string{"b": "keep the samples beside b.sigmf-meta", "c.sigmf-data": "or give the format"} {
		if _, err := recording.Open(path, recording.Options{}); err == nil || !strings.Contains(err.Error(), remedy) {
			t.Errorf("%s: error %v, want %q", path, err, remedy)
		}
	}
}
