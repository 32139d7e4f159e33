/** The entry point of the embedded store's threads. */
import "@tindra/store/worker";
