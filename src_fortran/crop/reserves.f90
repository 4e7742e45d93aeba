!> Adding the day's growth to the shoots, with what reserves give or take: one pool within the shoots, or perennial
!> organs as well.
module pycrop_reserves
   use pycrop_constants, only: perennial_carbon, wp
   use pycrop_maths, only: ratio
   use pycrop_types, only: conditions, filling, general_parameters, harvest, leaf_peak, plant_state, shoot_state, &
      species_forage
   implicit none (type, external)
   private
   public :: grow_with_one_reserve, grow_with_perennial_organs, supply_ratio, empty_shoot_pools, &
      keeps_harvested_values, kill_perennial_organs

contains

   !> Assimilates (t/ha) over the sink of leaves and fruits, at most 1.
   pure function supply_ratio(shoots, supply)
      type(shoot_state), intent(in) :: shoots
      real(wp), intent(in) :: supply
      real(wp) :: supply_ratio

      supply_ratio = 1
      if (shoots%leaf_sink + shoots%fruit_sink > 0) then
         supply_ratio = min(1.0_wp, 100*supply/(shoots%leaf_sink + shoots%fruit_sink))
      end if
   end function supply_ratio

   !> What a pool gives towards the sinks that `supply` leaves unmet, t/ha.
   pure function draw(shoots, supply, pool, rate)
      type(shoot_state), intent(in) :: shoots
      real(wp), intent(in) :: supply, pool, rate
      real(wp) :: draw

      draw = 0
      associate (unmet => (shoots%leaf_sink + shoots%fruit_sink)/100 - supply)
         if (unmet > 0 .and. shoots%leaf_sink + shoots%fruit_sink > 0) draw = min(unmet, rate*pool, pool)
      end associate
   end function draw

   !> The reserve that the crop began with adds to tomorrow's growth. Once it is used up a draw moves no mass: it only
   !> lifts the limits on leaves and fruits.
   pure subroutine grow_with_one_reserve(plant, part, assimilated)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp), intent(in) :: assimilated
      real(wp) :: drawn

      associate (crop => plant%crop, s => plant%shoots(part))
         s%growth = assimilated + s%remobilised_biomass
         s%source_sink_ratio = supply_ratio(s, s%growth)
         s%reserve_draw = 0
         s%remobilised_nitrogen = 0
         if (crop%indeterminate .or. crop%perennial) then
            s%remobilised_biomass = 0
            drawn = draw(s, s%growth, s%temporary_reserve, crop%remobilisation_rate)
            if (s%drawn_reserve >= plant%initial%initial_reserve) then
               s%reserve_draw = drawn
            else if (s%source_sink_ratio < 1) then
               s%remobilised_biomass = drawn
               s%temporary_reserve = s%temporary_reserve - drawn
               s%drawn_nitrogen = s%drawn_nitrogen + s%shoot_nitrogen_demand
               if (s%drawn_nitrogen <= plant%constants%reserve_nitrogen) then
                  s%remobilised_nitrogen = s%shoot_nitrogen_demand
               end if
            end if
         end if
         s%drawn_reserve = s%drawn_reserve + s%remobilised_biomass + s%reserve_draw
         s%biomass = s%previous_biomass + s%growth
         if (s%biomass < 0) s%dying_leaf_biomass = 0
         s%biomass = max(0.0_wp, s%biomass)
         s%nitrogen = s%previous_nitrogen + s%remobilised_nitrogen
         plant%ledger%made_by_remobilisation = plant%ledger%made_by_remobilisation + s%remobilised_nitrogen
      end associate
   end subroutine grow_with_one_reserve

   pure subroutine grow_with_perennial_organs(plant, part, now, assimilated)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: assimilated
      real(wp) :: drawn

      associate (crop => plant%crop, s => plant%shoots(part), on => plant%development%on, c => plant%canopy)
         if (s%leaf_area > 0 &
            .and. .not. (crop%photoperiodic .and. now%weather%photoperiod < crop%base_photoperiod)) then
            call kill_perennial_organs(plant, part, crop%perennial_death_rate)
         end if
         s%growth = assimilated
         if (on(harvest) > 0 .and. now%day >= on(harvest) .and. crop%species /= species_forage) then
            plant%ledger%removed_shoots = plant%ledger%removed_shoots + s%previous_nitrogen
            return
         end if
         drawn = 0
         if (on(filling) == 0) drawn = draw(s, assimilated, s%perennial_reserve, crop%remobilisation_rate)
         s%remobilised_biomass = crop%remobilisation_efficiency*drawn  ! The rest is respired
         s%remobilised_nitrogen = min(1.0_wp, ratio(drawn, s%perennial_reserve))*s%perennial_reserve_nitrogen
         s%growth = s%growth + s%remobilised_biomass
         s%source_sink_ratio = supply_ratio(s, s%growth)
         s%reserve_draw = draw(s, s%growth, s%temporary_reserve, crop%remobilisation_rate)
         s%temporary_reserve = s%temporary_reserve - s%reserve_draw
         if (on(leaf_peak) == 0) then
            c%peak_nutrition_index = s%nitrogen_nutrition_index
         else if (now%weather%tmin < crop%adult_frost_10 &
            .and. now%weather%photoperiod < now%air%previous_photoperiod) then
            c%autumn_frost = .true.
         end if
      end associate
      call store_overflow(plant, part, drawn)
   end subroutine grow_with_perennial_organs

   !> What the green shoots cannot hold goes down, and cancels the day's draw; N follows once leaf growth has ended.
   pure subroutine store_overflow(plant, part, drawn)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp), value :: drawn  !< From the perennial reserve, t/ha
      real(wp) :: structure

      associate (crop => plant%crop, s => plant%shoots(part))
         s%stored_biomass = max(0.0_wp, s%temporary_reserve &
            - crop%shoot_reserve_share*s%vegetative_biomass*ratio(s%green_leaf_biomass, s%leaf_biomass))
         if (plant%canopy%autumn_frost .or. s%stored_biomass < 1e-15_wp) s%stored_biomass = 0
         s%temporary_reserve = s%temporary_reserve - s%stored_biomass
         s%perennial_reserve = s%perennial_reserve + s%stored_biomass
         structure = (1 - crop%perennial_reserve_share) &
            *max(0.0_wp, s%perennial_reserve - crop%perennial_reserve_share*s%perennial_biomass)
         s%builds_structure = structure > 1e-12_wp
         if (s%stored_biomass > 0) then
            s%growth = s%growth - s%remobilised_biomass
            drawn = 0
            s%remobilised_biomass = 0
            s%remobilised_nitrogen = 0
         end if
         s%perennial_biomass = s%perennial_biomass + s%stored_biomass - drawn
         s%perennial_reserve = s%perennial_reserve - structure - drawn

         s%stored_nitrogen = 0
         if (plant%development%on(leaf_peak) > 0 .and. s%temporary_reserve > 0) then
            s%stored_nitrogen = min(s%reserve_nitrogen, s%stored_biomass*s%reserve_nitrogen/s%temporary_reserve)
         end if
         s%reserve_nitrogen = s%reserve_nitrogen - s%stored_nitrogen
         s%perennial_nitrogen = s%perennial_nitrogen + s%stored_nitrogen - s%remobilised_nitrogen
         s%perennial_reserve_nitrogen = s%perennial_reserve_nitrogen - s%remobilised_nitrogen + s%stored_nitrogen &
            *merge(crop%perennial_nitrogen_reserve_share, 1.0_wp, s%builds_structure .and. s%stored_nitrogen > 0)
         s%nitrogen = s%previous_nitrogen + s%remobilised_nitrogen - s%stored_nitrogen
         s%vegetative_nitrogen = s%vegetative_nitrogen + s%remobilised_nitrogen - s%stored_nitrogen
         s%reserve_nitrogen_share = ratio(s%reserve_nitrogen, s%vegetative_nitrogen)
         s%biomass = max(0.0_wp, s%previous_biomass + s%growth - s%stored_biomass)
         s%nitrogen_free_growth = max(0.0_wp, s%growth - s%stored_biomass)
      end associate
   end subroutine store_overflow

   pure subroutine kill_perennial_organs(plant, part, share)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp), value :: share

      associate (s => plant%shoots(part))
         s%dying_perennial_biomass = share*s%perennial_biomass
         s%dying_perennial_nitrogen = share*s%perennial_nitrogen
         s%perennial_biomass = s%perennial_biomass - s%dying_perennial_biomass
         s%perennial_nitrogen = s%perennial_nitrogen - s%dying_perennial_nitrogen
         s%perennial_reserve = (1 - share)*s%perennial_reserve
         s%perennial_reserve_nitrogen = (1 - share)*s%perennial_reserve_nitrogen
         s%dead_perennial_biomass = s%dead_perennial_biomass + s%dying_perennial_biomass
         s%dead_perennial_carbon = s%dead_perennial_carbon + perennial_carbon*s%dying_perennial_biomass
         s%dead_perennial_nitrogen = s%dead_perennial_nitrogen + s%dying_perennial_nitrogen
         plant%ledger%dead_roots = plant%ledger%dead_roots + s%dying_perennial_nitrogen
      end associate
   end subroutine kill_perennial_organs

   pure function keeps_harvested_values(plant, general) result(keeps)
      type(plant_state), intent(in) :: plant
      type(general_parameters), intent(in) :: general
      logical :: keeps

      keeps = general%keep_harvested_values .and. .not. plant%crop%perennial
   end function keeps_harvested_values

   pure subroutine empty_shoot_pools(shoots)
      type(shoot_state), intent(inout) :: shoots

      shoots%temporary_reserve = 0
      shoots%vegetative_nitrogen = 0
      shoots%structural_nitrogen = 0
      shoots%reserve_nitrogen = 0
      shoots%leaf_nitrogen = 0
      shoots%stem_nitrogen = 0
   end subroutine empty_shoot_pools

end module pycrop_reserves
