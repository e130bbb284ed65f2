package site

func (to audiences) addDeskRoutes() {
	r := to.desk
	r.get("/desk", showDesk)
	r.get("/desk/:shopper", showDeskShopper)
	r.post("/pickups", submit(handOver, showDeskOfOrders))
	r.post("/pickups/undo", submit(undoHandOver, showDeskOfOrders))

	r = to.managers
	r.post("/orders/:id/quantities", editOrder(setQuantities))
	r.post("/orders/:id/extras", editOrder(addExtra))
	r.post("/orders/:id/tenders", editOrder(takeTender))
	r.post("/orders/:id/tenders/:tender/return", editOrder(handBack))
}
