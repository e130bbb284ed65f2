// Command worker charges cards, sends refunds and mail, and reconciles. Any number may run at once.
package main

import "github.com/stalltab/stalltab/internal/app"

func main() { app.Main(app.RunWorker) }
