from django.urls import path

from apps.contracts.catalogue import api as endpoints
from apps.contracts.catalogue import pages as views

pages = [
    path("products/", views.catalogue, name="products"),
    path("products/<slug:product>/", views.product, name="product"),
    path("products/<slug:product>/<slug:calc>/", views.calculation, name="calculation"),
    path("readings/", views.readings, name="readings"),
    path("reference.json", views.reference_file, name="reference"),
]
api = [
    path("products/", endpoints.Products.as_view(), name="products"),
    path("products/<slug:product>/", endpoints.Product.as_view(), name="product"),
    path("calculations/", endpoints.Calculations.as_view(), name="calculations"),
    path("reference/", endpoints.ReferenceFile.as_view(), name="reference"),
]
