{#
    An incremental model deletes and recomputes its rows from the first month in which any source behind it has changed.
    Its `meta.redo_by` names the column that holds a row's time. A row must not depend on data of a later month.
#}

{% macro get_incremental_redo_sql(arg_dict) %}
    {% set is_redone = adapter.quote(model.config.meta.redo_by) ~ ' >= ' ~ redone_from() %}
    delete from {{ arg_dict.target_relation }} where {{ is_redone }};
    insert into {{ arg_dict.target_relation }} by name from {{ arg_dict.temp_relation }} where {{ is_redone }}
{% endmacro %}


{# The time from which this model's rows are recomputed. It is a literal, so that DuckDB can skip the earlier rows. #}
{% macro redone_from() -%}
    {% if not (execute and model.resource_type == 'model' and is_incremental()) %}
        {{ return("timestamp '-infinity'") }}
    {% endif %}
    {% set sources = sources_behind(model.unique_id) | unique | list %}
    {% set query = 'select min(since)::varchar from lake.changes where source in ' ~ sources %}
    {{ return("timestamp '" ~ run_query(query)[0][0] ~ "'") }}
{%- endmacro %}


{% macro sources_behind(unique_id) %}
    {% if unique_id in graph.sources %}
        {{ return([graph.sources[unique_id].name]) }}
    {% endif %}
    {% set names = [] %}
    {% for parent in graph.nodes[unique_id].depends_on.nodes %}
        {% do names.extend(sources_behind(parent)) %}
    {% endfor %}
    {{ return(names) }}
{% endmacro %}
