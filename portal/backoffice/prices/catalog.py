import io

from django.contrib import admin
from django.http import FileResponse, HttpRequest, HttpResponse

from groups.catalog import labels
from groups.catalog.versions import parse_catalog
from groups.catalog.vocabulary import LineKind
from groups.common import formatting
from groups.models import CatalogVersion
from portal.backoffice.base import PageAdmin
from portal.web.downloads import attachment


@admin.register(CatalogVersion)
class CatalogAdmin(PageAdmin):
    list_display = ("__str__", "starts", "loaded_at")
    ordering = ("-starts",)
    pages = {"<int:pk>/file/": "file"}  # noqa: RUF012

    def show(self, request: HttpRequest, row: CatalogVersion) -> HttpResponse:
        catalog = parse_catalog(row.document)
        models = catalog.models.values()
        packages = [
            (package, [package.member_fees.get(LineKind(kind)) for kind in labels.LINE_KINDS])
            for model in models
            for package in model.packages.values()
        ]
        calls = [
            (f"{model.name}, {labels.LINE_KINDS[kind].lower()}", prices)
            for model in models
            for kind, prices in model.calls.items()
        ]
        calls += [(pack.name, pack.calls) for pack in catalog.packs.values()]
        addons = [(a.name.in_language(formatting.language()), a) for a in catalog.addons.values()]
        tables = {"packages": packages, "calls": calls, "addons": addons}
        return self.page(request, "catalog", row, catalog=catalog, **tables)

    def file(self, request: HttpRequest, pk: int) -> FileResponse:
        version = self.found(request, pk)
        content = io.BytesIO(version.document.encode())
        return attachment(content, f"toptim {version.starts}", "yaml", "application/yaml")
