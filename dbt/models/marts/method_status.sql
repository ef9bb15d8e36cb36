with

latest_models as (

    select * from {{ ref('models') }}
    qualify row_number() over (partition by method, turbine_id order by month desc) = 1

),

scored as (

    select method, turbine_id, min(ts) as scored_from, max(ts) as scored_until
    from {{ ref('indicators') }}
    group by all

),

joined as (

    select
        method,
        turbine_id,
        case
            when scored.scored_until is not null then 'scored'
            when latest_models.model_id is not null then 'no indicators'
            else 'skipped'
        end as status,
        latest_models.reason,
        scored.scored_from,
        scored.scored_until,
        latest_models.model_id,
        latest_models.fitted_in

    from latest_models
    full join scored using (method, turbine_id)

)

select
    *,
    method is not distinct from (select lead_method from {{ ref('stg_farm_facts') }}) as is_lead_method

from joined

order by method, turbine_id
