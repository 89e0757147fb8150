"""Files that are about equipment and hold no network: outage logs and groups of devices."""
