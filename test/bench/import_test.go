package bench_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	kit "github.com/stalltab/stalltab/internal/testkit"
)

func BenchmarkImporting50000ProductsAgainst5000(b *testing.B) {
	stalltab := build(b, "stalltab")
	measure := func(products int) (took time.Duration, megabytes float64) {
		in, path, list := newInstall(b), filepath.Join(b.TempDir(), "list.csv"), []byte("grower,name,unit,price,stock,category\n")
		for i := range products {
			list = fmt.Appendf(list, "Sample Farm %d,Sample product %d,bunch,%d.50,%d,Vegetables\n", i%100, i, i%30, i%50)
		}
		kit.Check(b, os.WriteFile(path, list, 0o600))
		began := time.Now()
		running := in.start(stalltab, "catalog", "import", string(in.Slug), path)
		megabytes = running.wait()
		kit.Contains(b, running.output.String(), fmt.Sprint(products, " added"))
		return time.Since(began), megabytes
	}
	for b.Loop() {
		small, _ := measure(5000)
		large, megabytes := measure(50_000)
		compare(b, small, large, megabytes, 200)
	}
}
