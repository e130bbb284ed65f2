// The account page's card panel. When the new card has a debt to pay, it leads on to the pay page.
import { startCardForm } from "./card-form.js";

startCardForm(() => location.replace(document.getElementById("card-panel")?.dataset.then ?? "/account"));
