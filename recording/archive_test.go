package recording

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/ulikunitz/xz"
)

// pythonArchives packs a pair in each way, with the samples first, as the SigMF tools do.
const pythonArchives = `
import os, sys, tarfile, zipfile
os.chdir(sys.argv[1])
files = ["rec.sigmf-data", "rec.sigmf-meta"]
for ending, mode in [("", "w"), (".gz", "w:gz"), (".xz", "w:xz")]:
  with tarfile.open("one.sigmf" + ending, mode) as t:
    t.add(files[0], "./rec/._rec.sigmf-meta")
    for f in files: t.add(f, "./rec/" + f)
with zipfile.ZipFile("one.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as z:
  for f in files: z.write(f)
with tarfile.open("two.sigmf", "w") as t:
  t.add(files[1], "a/a.sigmf-meta")
  for f in files: t.add(f, "b/" + f)
`

func TestArchivesMadeByPython(t *testing.T) {
	data := rampBytes(30_000)
	dir := filepath.Dir(pair(t, metaText(withChecksum(data), ""), data))
	python(t, "lzma", pythonArchives, dir)
	for _, name := range []string{"one", "one.sigmf", "one.sigmf.gz", "one.sigmf.xz", "one.sigmf.zip"} {
		wantSamples(t, mustLoad(t, filepath.Join(dir, name), Options{}).samples, ramp(30_000))
		if name != "one" {
			whole := get(t, filepath.Join(dir, name))
			_, err := load(put(t, dir, "cut."+name, whole[:len(whole)/2]), Options{})
			wantError(t, err, "cut."+name, "not a whole")
		}
	}
	two := filepath.Join(dir, "two.sigmf")
	wantSamples(t, mustLoad(t, two, Options{Member: "rec"}).samples, ramp(30_000))
	_, err := Open(two, Options{})
	wantError(t, err, "2 recordings", `"a/a" "b/rec"`)
	_, err = Open(two, Options{Member: "a"})
	wantError(t, err, "not its samples")
}

// tarHeaders returns the start of a tar file whose entries declare the given size.
func tarHeaders(t testing.TB, entries int, size int64) []byte {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for i := range entries {
		if err := w.WriteHeader(&tar.Header{Name: fmt.Sprint(i, dataExt), Size: size}); err != nil {
			t.Fatal(err)
		}
	}
	return b.Bytes()
}

func TestArchiveLimits(t *testing.T) {
	var bomb, greedy bytes.Buffer
	z := gzip.NewWriter(&bomb)
	_, err := z.Write(tarHeaders(t, 1, 4<<30))
	x, xzErr := xz.WriterConfig{BlockSize: 512, DictCap: 4096}.NewWriter(&greedy)
	if err := errors.Join(err, z.Close(), xzErr); err != nil {
		t.Fatal(err)
	}
	if _, err = x.Write(tarHeaders(t, 2, 0)); errors.Join(err, x.Close()) != nil {
		t.Fatal(err)
	}
	// The last block, not the first, asks for a dictionary of 4 GiB.
	header := greedy.Bytes()[bytes.LastIndex(greedy.Bytes(), []byte{2, 0, 0x21, 1}):]
	header[4] = 40
	binary.LittleEndian.PutUint32(header[8:], crc32.ChecksumIEEE(header[:8]))

	for name, data := range map[string][]byte{
		"bomb.sigmf.gz": bomb.Bytes(), "crowd.sigmf": tarHeaders(t, maxMembers+1, 0), "greedy.sigmf.xz": greedy.Bytes(),
	} {
		_, err := Open(put(t, t.TempDir(), name, data), Options{})
		wantError(t, err, name, "limit")
	}
}

func FuzzArchive(f *testing.F) {
	var plain, packed bytes.Buffer
	w := tar.NewWriter(&plain)
	err := w.AddFS(fstest.MapFS{"r.sigmf-meta": {Data: metaText(floats, "")}, "r.sigmf-data": {Data: rampBytes(3)}})
	x, xzErr := xz.WriterConfig{DictCap: 4096}.NewWriter(&packed)
	if err := errors.Join(err, w.Close(), xzErr); err != nil {
		f.Fatal(err)
	}
	if _, err = x.Write(plain.Bytes()); errors.Join(err, x.Close()) != nil {
		f.Fatal(err)
	}
	f.Add(plain.Bytes())
	f.Add(packed.Bytes())
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := load(put(t, dir, "fuzz.sigmf", data), Options{}); err == nil && len(c.Warnings) == 0 && int64(len(c.samples)) != c.Length {
			t.Errorf("Length is %d, but %d samples came", c.Length, len(c.samples))
		}
	})
}
