package recording_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/zakradar/zakradar/recording"
)

func ExampleOpen() {
	rec, err := recording.Open("../flowgraphs/recordings/off_grid", recording.Options{})
	if err != nil {
		log.Fatal(err)
	}
	r, err := rec.NewReader()
	if err != nil {
		log.Fatal(err)
	}
	samples := make([]complex64, 4096)
	for err == nil {
		_, err = r.Read(samples)
	}
	if !errors.Is(err, io.EOF) || r.Close() != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d samples of %v at %g MS/s, around %g GHz\n", r.Position(), rec.Format, rec.SampleRate/1e6, rec.Frequency/1e9)
	// Output: 166370 samples of ci16_le at 2 MS/s, around 5.8 GHz
}

func ExampleCreate() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	w, err := recording.Create(filepath.Join(dir, "echo.sigmf-data"), recording.Header{Format: "ci16", SampleRate: 2e6, Frequency: 5.8e9})
	if err != nil {
		log.Fatal(err)
	}
	before := w.Write([]complex64{0.5, 0.5i})
	w.StartCapture(recording.Capture{Lost: 1000, Frequency: 5.8e9})
	after := w.Write([]complex64{-0.5, 1.5})
	if err := errors.Join(before, after, w.Close(), os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.Length(), "samples,", w.Clipped(), "clipped")
	// Output: 4 samples, 1 clipped
}
