"""What yEd adds to GraphML: XML inside `<data>`, under keys that have a `yfiles.type`."""

from xml.etree.ElementTree import Element

from kakoi.core.values import Value
from kakoi.formats.graphml import xml_tree

PREFIX = "yfiles."
FOLDER_TYPE = PREFIX + "foldertype"

_LABELS = (":NodeLabel", ":EdgeLabel")


def label_in(data: Element) -> str | None:
    """Return the first label that is drawn in some graphics."""
    labels = ((each.text or "").strip() for each in data.iter() if each.tag.endswith(_LABELS))
    return next(filter(None, labels), None)


def graphics_in(field: str, value: Value) -> Element | None:
    """Return the `<data>` that a field was read from, if writing it as XML would give it back."""
    if not field.startswith(PREFIX) or type(value) is not str or not value.startswith("<"):
        return None
    try:
        tree = xml_tree.parse(f"<data>{value}</data>", xml_tree.MAX_DEPTH // 2)
    except xml_tree.BadXml:
        return None
    names = (name for each in tree.root.iter() for name in (each.tag, *each.attrib))
    prefixes = {name.partition(":")[0] for name in names if ":" in name} - {"xml", "xmlns"}
    is_declared = all(f"xmlns:{prefix}" in tree.namespaces for prefix in prefixes)
    return tree.root if is_declared and tree.inner_xml(tree.root) == value else None
