"""Non-performance and the Delivery Committee."""
